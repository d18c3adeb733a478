"""POST /v1/channels"""

from dataclasses import replace

import numpy as np

from schemas.channels import ChannelsRequest, ChannelsResponse, ExtraElementSpec
from service.budget import Budget
from service.convert.arrays import read_array
from service.convert.sectors import (
    FEWER_CHANNELS,
    describe_undersampling,
    read_ends,
    read_interpolator,
    write_sector,
)
from service.convert.values import read_complex, write_complex
from service.operation import Json, Operation, Solve
from service.report.warnings import warn
from solvers.model.errors import InvalidInputError
from solvers.model.geometry import lattice_layout
from solvers.model.numerics import Complex
from solvers.sparse.channels import Interpolator, measure_signs

_FEWER_SNAPSHOTS = "Send fewer snapshots at a time."
_USELESS_ERROR = 0.1
_HIGH_NOISE_GAIN = 10.0


def plan(request: ChannelsRequest, budget: Budget) -> Solve:
    """Make phantom channels between the elements, and regenerate failed ones.

    It works when the spacing in wavelengths times the sector's span in u is under 1: at up to a
    wavelength if the sign of u is known or measured. Regeneration needs some room to spare.
    """
    array, extra = read_array(request, budget).array, request.extra_element
    u_min = (request.u_min or 0.0) if extra else request.u_min
    sector = read_ends(u_min, request.u_max), read_ends(request.v_min, request.v_max)
    interpolator = read_interpolator(
        request, array, budget, upsample=request.upsample, sector=sector, default_snr_db=60
    )
    rows, instants = interpolator.channels, request.snapshots.columns if request.snapshots else 0
    sides = 2 if extra else 1
    # Each entry is written out as two long numbers.
    budget.check("max_matrix_entries", 4 * sides * rows * array.count, "array", FEWER_CHANNELS)
    budget.check("max_matrix_entries", 4 * rows * instants, "snapshots", _FEWER_SNAPSHOTS)
    budget.reserve(sides * interpolator.cost_s(2 * rows), "array", FEWER_CHANNELS)
    budget.reserve(rows * instants * (2e-7 + 3e-10 * array.count), "snapshots", _FEWER_SNAPSHOTS)

    def solve() -> Json:
        response = _report(request, interpolator)
        if request.snapshots is not None:
            signals = read_complex(request.snapshots)
            if extra is None:
                response["snapshots"] = _write_snapshots(interpolator.matrix @ signals)
            else:
                response |= _report_by_sign(interpolator, signals, extra)
        _add_warnings(response, interpolator)
        return response

    return solve


def _report(request: ChannelsRequest, interpolator: Interpolator) -> Json:
    errors, noise_gains = interpolator.errors(), interpolator.noise_gains()
    steps = ((step or 0) / request.upsample for step in (request.array.dx, request.array.dy))
    layout = lattice_layout(interpolator.along_x.channels, interpolator.along_y.channels, *steps)
    return {
        "matrix": write_complex(interpolator.matrix),
        "expected_error": errors.max(),
        "noise_gain": noise_gains.max(),
        "channel_errors": errors,
        "channel_noise_gains": noise_gains,
        "signs": [],
        "sector": write_sector(interpolator),
        "positions": dict(zip("xyz", np.ascontiguousarray(layout.positions.T), strict=True)),
        "warnings": [],
    }


def _report_by_sign(positive: Interpolator, signals: Complex, extra: ExtraElementSpec) -> Json:
    negative = replace(positive, along_x=positive.along_x.mirrored())
    at_element = signals[extra.index] / positive.gains[extra.index]
    signs = measure_signs(at_element, read_complex(extra.snapshots))
    channels = np.empty((positive.channels, len(signs)), np.complex128)
    for side, chosen in ((positive, signs > 0), (negative, signs < 0)):
        channels[:, chosen] = side.matrix @ signals[:, chosen]
    return {
        "matrix_negative": write_complex(negative.matrix),
        "snapshots": _write_snapshots(channels),
        "signs": signs,
    }


def _write_snapshots(channels: Complex) -> Json:
    if np.abs(channels).max() > 1e100:
        raise InvalidInputError("snapshots", "Scale them down: the channels would pass 1e100")
    return write_complex(channels)


def _add_warnings(response: Json, interpolator: Interpolator) -> None:
    regenerated = response["channel_errors"][interpolator.element_channels]
    if reason := describe_undersampling(interpolator):
        warn(response, "undersampled", reason)
    elif regenerated.max() > _USELESS_ERROR:
        warn(
            response,
            "undersampled",
            f"Element {regenerated.argmax()} comes back with an error of {regenerated.max():.0%}: "
            "the others hold too little of its signal. That takes a closer spacing or a narrower "
            "sector, and more so for neighbouring failures and at the array's ends."
            + " Method 'mmse' does far better."
            * (interpolator.noise is None),
        )
    # Against the noisiest real channel, so that the calibration's scale does not count.
    noisiest = response["channel_noise_gains"][~interpolator.is_made].max()
    if (gain := response["noise_gain"] / noisiest) > _HIGH_NOISE_GAIN:
        warn(
            response,
            "high_noise_gain",
            f"A channel carries {gain:.0f} times the noise power of a real one. With method "
            "'mmse', a lower snr_db trades error for less noise.",
        )


OPERATION = Operation(
    "channels",
    "/v1/channels",
    "Make phantom channels and regenerate failed ones",
    ChannelsRequest,
    ChannelsResponse,
    plan,
)
