"""POST /v1/channels"""

from collections.abc import Iterator

import numpy as np

from schemas.base import LARGEST_VALUE
from schemas.channels import ChannelsRequest, ChannelsResponse
from service.convert.arrays import PlacedArray, read_array
from service.convert.sectors import (
    FEWER_CHANNELS,
    describe_undersampling,
    read_ends,
    read_interpolator,
    write_sector,
)
from service.convert.values import read_complex, write_complex
from service.limits.budget import Budget
from service.operation import Json, Operation, Solve
from service.report.response_size import check_channels_size
from service.report.warnings import (
    Notice,
    write_warnings,
)
from solvers.methods.sparse.channels import Interpolator, by_sign
from solvers.model.errors import InvalidInputError
from solvers.model.geometry import lattice_layout
from solvers.model.numerics import Complex, Real

_FEWER_SNAPSHOTS = "Send fewer snapshots at a time."
_USELESS_ERROR = 0.1
_HIGH_NOISE_GAIN = 10.0


def plan(request: ChannelsRequest, budget: Budget) -> Solve:
    """Make phantom channels between the elements, and regenerate failed ones.

    It works when the spacing in wavelengths times the sector's span in u is under 1: at up to a
    wavelength if the sign of u is known or measured. Regeneration needs some room to spare.
    """
    placed = read_array(request, budget)
    extra = request.extra_element
    array = placed.array
    u_min = (request.u_min or 0.0) if extra else request.u_min
    sector = read_ends(u_min, request.u_max), read_ends(request.v_min, request.v_max)
    interpolator = read_interpolator(
        request, array, budget, upsample=request.upsample, sector=sector, default_snr_db=60
    )
    if extra and interpolator.along_x.count == 1:
        raise InvalidInputError("extra_element", "Has no effect with one element along x")
    rows = interpolator.channels
    instants = request.snapshots.columns if request.snapshots else 0
    sides = 2 if extra else 1
    # Each entry is written out as two long numbers.
    budget.check("max_matrix_entries", 4 * sides * rows * array.count, "array", FEWER_CHANNELS)
    budget.check("max_matrix_entries", 4 * rows * instants, "snapshots", _FEWER_SNAPSHOTS)
    check_channels_size(request, budget)

    def solve() -> Json:
        errors = interpolator.errors()
        noise_gains = interpolator.noise_gains()
        return {
            "matrix": write_complex(interpolator.matrix),
            "expected_error": errors.max(),
            "noise_gain": noise_gains.max(),
            "channel_errors": errors,
            "channel_noise_gains": noise_gains,
            "sector": write_sector(interpolator),
            "positions": _write_positions(placed, interpolator),
            "warnings": write_warnings(_notices(interpolator, errors, noise_gains)),
            **_write_signals(request, interpolator),
        }

    return solve


def _write_positions(placed: PlacedArray, interpolator: Interpolator) -> Json:
    """Return the channels' places, in the request's unit and frame."""
    lines = interpolator.along_x, interpolator.along_y
    steps = (line.step * placed.wavelength / line.upsample for line in lines)
    places = lattice_layout(lines[0].channels, lines[1].channels, *steps).positions
    given = np.transpose(list(placed.positions.values()))
    shift = (given - places[interpolator.element_channels[interpolator.cells]]).mean(axis=0)
    places += np.where(np.abs(shift) > 1e-9 * placed.wavelength, shift, 0)
    return dict(zip("xyz", np.ascontiguousarray(places.T), strict=True))


def _write_signals(request: ChannelsRequest, interpolator: Interpolator) -> Json:
    if request.snapshots is None:
        return {"signs": []}
    signals = read_complex(request.snapshots)
    extra = request.extra_element
    if extra is None:
        return {"signs": [], "snapshots": _write_snapshots(interpolator.matrix @ signals)}
    negative, signs, channels = by_sign(
        interpolator, signals, extra.index, read_complex(extra.snapshots)
    )
    return {
        "matrix_negative": write_complex(negative.matrix),
        "snapshots": _write_snapshots(channels),
        "signs": signs,
    }


def _write_snapshots(channels: Complex) -> Json:
    if np.abs(channels).max() > LARGEST_VALUE:
        raise InvalidInputError("snapshots", "Scale them down: the channels would pass 1e100")
    return write_complex(channels)


def _notices(interpolator: Interpolator, errors: Real, noise_gains: Real) -> Iterator[Notice]:
    regenerated = errors[interpolator.element_channels]
    if reason := describe_undersampling(interpolator):
        yield Notice("undersampled", reason)
    elif regenerated.max() > _USELESS_ERROR:
        cell = int(regenerated.argmax())
        name = f"The gap at channel {interpolator.element_channels[cell]}"
        name = next((f"Element {at}" for at in np.flatnonzero(interpolator.cells == cell)), name)
        yield Notice(
            "undersampled",
            f"{name} comes back with an error of {regenerated.max():.0%}: "
            "the others hold too little of its signal. That takes a closer spacing or a narrower "
            "sector, and more so for neighbouring failures and at the array's ends."
            + " Method 'mmse' does far better."
            * (interpolator.noise is None),
        )
    # Against the noisiest real channel, so that the calibration's scale does not count.
    noisiest = noise_gains[~interpolator.is_made].max()
    if (gain := noise_gains.max() / noisiest) > _HIGH_NOISE_GAIN:
        yield Notice(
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
