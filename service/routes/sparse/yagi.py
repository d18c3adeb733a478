"""POST /v1/elements/yagi"""

from collections.abc import Iterator

import numpy as np

from schemas.yagi import YagiRequest, YagiResponse
from service.convert.elements import write_table
from service.convert.wires import read_yagi
from service.limits.budget import Budget
from service.operation import Json, Operation, Solve
from service.report.warnings import (
    Notice,
    write_warnings,
)
from solvers.analysis.beamwidth import beamwidths_deg
from solvers.analysis.lobes import Lobe
from solvers.methods.wires.fragment import Radiator, drive_centre
from solvers.methods.wires.moments import cut, divide
from solvers.model.array import Array
from solvers.model.directions import FRONT, from_theta_phi
from solvers.model.geometry import Layout
from solvers.model.look import Look
from solvers.model.numerics import squared, to_db
from solvers.model.radiators import Radiators
from solvers.operators.power import PowerPattern

_SMALLER = "Use a smaller fragment, or fewer or shorter wires."
_THICK_RADIUS = 0.008  # wavelengths


def plan(request: YagiRequest, budget: Budget) -> Solve:
    """Solve a dipole or a Yagi by the method of moments, alone or among loaded neighbours.

    The returned `element` is the pattern with the coupling in it, and any other route takes it.
    """
    yagi = read_yagi(request)
    segments = [len(cut(length, yagi.radius)) - 1 for length in yagi.lengths]
    nodes = sum(segments) + len(segments)
    unknowns = len(yagi.fragment.quadrant) * (sum(segments) - len(segments))
    at_fault = "fragment" if request.fragment else "directors"
    budget.check("max_matrix_entries", max(unknowns**2, 8 * nodes**2), at_fault, _SMALLER)

    def solve() -> Json:
        wires = {
            "length": np.array(yagi.lengths) * yagi.wavelength,
            "z": np.array(yagi.heights) * yagi.wavelength,
            "segments": segments,
        }
        radiator = drive_centre(divide(yagi.lengths, yagi.heights, yagi.radius), yagi.fragment)
        return {
            **_report(radiator),
            "wires": wires,
            "warnings": write_warnings(_notices(request, yagi.radius)),
        }

    return solve


def _notices(request: YagiRequest, radius: float) -> Iterator[Notice]:
    for name in request.unused_fields:
        yield Notice("unused_field", f"`{name}` has no effect: the antenna has no such wire.")
    if radius > _THICK_RADIUS:
        yield Notice(
            "thick_wire",
            f"A radius of {radius:.3g} wavelengths is near the end of the thin-wire "
            "model. Take the impedance, above all its reactance, as rough.",
        )


def _report(radiator: Radiator) -> Json:
    theta_deg = np.arange(181.0)
    gains = squared(radiator.field(from_theta_phi(theta_deg, np.array([[0.0], [90.0]]))))
    e_plane_dbi, h_plane_dbi = to_db(gains)
    one = np.ones(1, np.complex128)
    radiators = Radiators(Layout(np.zeros((1, 3))), np.ones(1, bool), (radiator,))
    alone = PowerPattern(Array(radiators, one), one, Look(FRONT))
    widths_deg = beamwidths_deg(alone, Lobe(FRONT, float(gains[0, 0])))
    return {
        "impedance_ohm": {"re": radiator.impedance_ohm.real, "im": radiator.impedance_ohm.imag},
        "gain_dbi": e_plane_dbi[0],
        "front_to_back_db": e_plane_dbi[0] - e_plane_dbi[-1],
        "efficiency": radiator.efficiency,
        "beamwidth_e_deg": widths_deg[0],
        "beamwidth_h_deg": widths_deg[1],
        "cuts": {"theta_deg": theta_deg, "e_plane_dbi": e_plane_dbi, "h_plane_dbi": h_plane_dbi},
        "element": write_table(radiator.table()),
    }


OPERATION = Operation(
    "yagi", "/v1/elements/yagi", "Model a dipole or a Yagi", YagiRequest, YagiResponse, plan
)
