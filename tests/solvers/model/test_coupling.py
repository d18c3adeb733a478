"""Coupling by an S-matrix, and the ports' figures."""

import json

import numpy as np
import pytest

from tests.support import oracle
from tests.support.antennas import assert_figures_true, coupled, rolled_patches, scattering
from tests.support.calls import (
    call,
    fields_of,
    line,
    nulls_at,
    plane,
    refusal,
    warning_codes,
    weights_of,
)
from tests.support.outside import outside_file
from tests.support.scenes import GEOMETRIES, LOOK, damaged


def test_nulls_hold_in_the_fields_of_nec():
    row = json.loads(outside_file("nec/e_row_of_8.json").read_text())
    array = line(8, 0.45, element={"kind": "dipole", "axis": "y"})
    request = {"array": array, "look": {"az_deg": 15}, "nulls": nulls_at(-30, 50)}

    def worst_null_db(response):
        fields = np.abs(weights_of(response) @ oracle.complex_values(row["embedded"]))
        return 20 * np.log10(fields[[60, 140]].max() / fields[105])

    assert worst_null_db(call("weights", request)) > -30
    array |= {"scattering": row["scattering"], "coupling": "current"}
    response = call("weights", request)
    assert_figures_true(request, response)
    assert worst_null_db(response) <= -43


@pytest.mark.parametrize("coupling", ["current", "voltage", "embedded"])
@pytest.mark.parametrize(
    "array", [GEOMETRIES["triangular"], GEOMETRIES["volume"], rolled_patches(5, 4)]
)
def test_every_figure_is_true(array, coupling):
    nulls = [{"az_deg": -41, "el_deg": 16}, {"az_deg": 55, "width_az_deg": 6, "depth_db": -45}]
    request = {"array": damaged(coupled(array, coupling)), "look": LOOK, "nulls": nulls}
    response = call("weights", request)
    assert_figures_true(request, response)
    assert response["met"]


def test_a_taper_reaches_the_radiators():
    request = {"look": {"az_deg": 35}, "taper": {"kind": "chebyshev", "sidelobe_db": -45}}
    blind = call("weights", request | {"array": line(24)})["weights"]
    array = coupled(line(24), strength=0.35)
    measured = call("pattern", {"array": array, "look": request["look"], "weights": blind})
    assert measured["metrics"]["peak_sidelobe_db"] > -42
    assert call("weights", request | {"array": array})["metrics"]["peak_sidelobe_db"] < -44.8


def test_a_matrix_that_is_not_passive_earns_a_warning():
    for strength, codes in ((0.5, set()), (0.51, {"not_passive"})):
        request = {"array": coupled(plane(3, 2), "embedded", strength=strength), "look": LOOK}
        assert warning_codes(call("weights", request)) == codes


def test_ports_that_reflect_everything_are_refused():
    array = line(3, scattering=oracle.complex_json(np.eye(3)), coupling="current")
    assert refusal("weights", {"array": array, "look": LOOK})["code"] == "infeasible"


FILTERS = {"frequency_hz": 1e9, "band": {"low_hz": 0.9e9, "high_hz": 1e9}, "sample_rate_hz": 3e9}


@pytest.mark.parametrize(
    ("route", "change", "field"),
    [
        ("weights", {"array": {**coupled(line(5)), "nx": 4}}, "array.scattering"),
        ("weights", {"array": line(4, coupling="current")}, "array.scattering"),
        (
            "weights",
            {"array": line(4, scattering=oracle.complex_json(scattering(line(4))))},
            "array.coupling",
        ),
        ("weights", {"array": coupled(line(4), strength=1e9)}, "array.scattering"),
        ("weights", {"method": "grid"}, "method"),
        ("phantom", {}, "array.scattering"),
        ("fir", FILTERS, "array.scattering"),
        ("channels", {"look": None}, "array.scattering"),
        ("thinning", {"look": None, "keep": 3}, "array.scattering"),
    ],
)
def test_refusals_name_the_field(route, change, field):
    request = {"array": coupled(line(4)), "look": LOOK} | change
    assert fields_of(refusal(route, {name: at for name, at in request.items() if at})) == [field]
