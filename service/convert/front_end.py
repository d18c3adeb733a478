"""A request's subarrays and delays, with the controls that go with them."""

import numpy as np

from schemas.array import ArraySpec
from schemas.design import SceneRequest
from service.convert.hardware import read_controls
from service.convert.parts import Parts
from solvers.methods.front_end import FrontEnd, Subarrays
from solvers.model.array import Array
from solvers.model.controls import Controls
from solvers.model.delays import DelayUnits
from solvers.model.errors import InvalidInputError
from solvers.model.numerics import Real
from solvers.model.responses import Delays

_PLAIN = FrontEnd()
_MOST_PERIODS = 1e6  # a longer delay has the wrong unit, and its phase would lose its digits


def read_front_end(
    request: SceneRequest, parts: Parts, array: Array, taper: Real
) -> tuple[FrontEnd, Controls]:
    """Return the front end, and the controls of the elements."""
    hardware = parts.hardware
    subarrays = None if parts.given else read_subarrays(request.array)
    delays: Delays | DelayUnits | None = None
    if parts.given and parts.given.delay_s:
        delays = Delays(_in_periods(np.array(parts.given.delay_s), request, "delay_s"))
    elif hardware and hardware.true_time_delay:
        step = _in_periods(np.array(hardware.delay_step_s or 0), request, "hardware.delay_step_s")
        index = np.arange(array.count) if subarrays is None else subarrays.index
        delays = DelayUnits(index, float(step), 2 ** (hardware.delay_bits or 0) - 1)
    if subarrays is None or subarrays.control != "subarray":
        front_end = FrontEnd(subarrays, None, delays) if subarrays or delays else _PLAIN
        return front_end, read_controls(hardware, array.working, taper)
    shares = subarrays.means(array.working.astype(np.float64))
    means = subarrays.means(taper * array.working) / np.where(shares > 0, shares, 1)
    shared = read_controls(hardware, shares > 0, means / means.max())
    return FrontEnd(subarrays, shared, delays), Controls(array.working, taper)


def read_subarrays(spec: ArraySpec) -> Subarrays | None:
    tiles = spec.subarrays
    if tiles is None:
        return None
    if tiles.index:
        return Subarrays(np.array(tiles.index), tiles.control)
    columns = spec.nx or spec.count or 1
    tile_columns = tiles.nx or 1
    row, column = np.divmod(np.arange(spec.element_count), columns)
    index = row // (tiles.ny or 1) * (columns // tile_columns) + column // tile_columns
    return Subarrays(index, tiles.control)


def _in_periods(delays_s: Real, request: SceneRequest, field: str) -> Real:
    periods = delays_s * (request.frequency_hz or 1.0)
    if periods.max() > _MOST_PERIODS:
        raise InvalidInputError(
            field, "Is over a million periods of frequency_hz; it is in seconds"
        )
    return periods
