"""Amplitudes from a taper's spec."""

from functools import partial

import numpy as np

from schemas.design import TaperSpec
from service.convert.recent import Recent
from solvers.model.errors import InfeasibleError, InvalidInputError
from solvers.model.geometry import Layout
from solvers.model.numerics import TINY_FIELD, BoolArray, Real
from solvers.model.tapers import taper_amplitudes
from solvers.model.windows import Chebyshev, Kaiser, Pedestal, Taylor, Window

# An array has a layout for each frequency, and a radar hops among dozens of those.
_recent = Recent(32 * 2**20)
_ELEMENT_BYTES = 100  # of the layout, which its key keeps alive


def read_taper(spec: TaperSpec | None, layout: Layout, working: BoolArray) -> Real:
    """Return amplitudes (N,) that peak at 1. They may be shared, so do not write to them."""
    if spec is None or spec.kind == "uniform":
        return np.ones(len(working))
    if spec.amplitude is None:
        key = _window(spec), layout
        amplitudes = _recent.get(
            key, partial(taper_amplitudes, *key), _ELEMENT_BYTES * len(working)
        )
    elif len(spec.amplitude) != len(working):
        raise InvalidInputError(
            "taper.amplitude", f"Has {len(spec.amplitude)} entries for {len(working)} elements"
        )
    else:
        amplitudes = np.array(spec.amplitude) / max(*spec.amplitude, TINY_FIELD)
    if amplitudes[working].max() < 1e-9:
        raise InfeasibleError("taper", "The taper is zero on every working element.")
    return amplitudes


def taper_sidelobe_db(spec: TaperSpec) -> float:
    """Return the level that a Taylor or Chebyshev taper is designed for."""
    return -30.0 if spec.sidelobe_db is None else spec.sidelobe_db


def _window(spec: TaperSpec) -> Window:
    sidelobe_db = taper_sidelobe_db(spec)
    match spec.kind:
        case "taylor":
            return Taylor(sidelobe_db, spec.nbar or 4)
        case "chebyshev":
            return Chebyshev(sidelobe_db)
        case "kaiser":
            return Kaiser(4.0 if spec.beta is None else spec.beta)
        case "hamming":
            return Pedestal(0.08, 2)
        case "hann":
            return Pedestal(0, 2)
    return Pedestal(spec.edge or 0.0, spec.power or 1.0)
