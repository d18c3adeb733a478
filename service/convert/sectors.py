"""The interpolator that a request for phantom channels describes."""

from schemas.channels import InterpolationFields
from service.budget import Budget
from service.operation import Json
from solvers.model.array import Array
from solvers.sparse.channels import Interpolator
from solvers.sparse.sampled_line import SampledLine

Ends = tuple[float, float]
EVERYWHERE = (-1.0, 1.0)
FEWER_CHANNELS = "Use fewer elements, or a smaller `upsample`."


def lattice_axes(array: Array) -> tuple[tuple[int, float], tuple[int, float]]:
    """Return the count and the step along x, and along y."""
    lattice = array.layout.lattice
    assert lattice is not None, "the schema admits only lattices"
    return (lattice.nx, lattice.step_x), (lattice.ny, lattice.step_y)


def read_ends(low: float | None, high: float | None, default: Ends = EVERYWHERE) -> Ends:
    """Return a sector's ends along one axis. `default` applies when neither is given."""
    if low is None and high is None:
        return default
    return -1.0 if low is None else low, 1.0 if high is None else high


def read_interpolator(
    request: InterpolationFields,
    array: Array,
    budget: Budget,
    *,
    upsample: int,
    sector: tuple[Ends, Ends],
    default_snr_db: float,
) -> Interpolator:
    along_x, along_y = (
        SampledLine(*axis, *ends, upsample)
        for axis, ends in zip(lattice_axes(array), sector, strict=True)
    )
    snr_db = default_snr_db if request.snr_db is None else request.snr_db
    noise = 10 ** (-snr_db / 10) if request.method == "mmse" else None
    interpolator = Interpolator(along_y, along_x, array.gains, noise)
    # Each of these is complex, and a few of its size are alive at once.
    sizes = [line.channels * line.count for line in (along_x, along_y)]
    largest = max(*sizes, len(interpolator.failed) * array.count, 4 * interpolator.channels)
    budget.check("max_matrix_entries", 2 * largest, "array", FEWER_CHANNELS)
    return interpolator


def write_sector(interpolator: Interpolator) -> Json:
    u, v = interpolator.along_x, interpolator.along_y
    return {"u_min": u.low, "u_max": u.high, "v_min": v.low, "v_max": v.high}


def describe_undersampling(interpolator: Interpolator) -> str | None:
    """Say why the phantoms cannot be right, if they cannot."""
    for name, line in (("u", interpolator.along_x), ("v", interpolator.along_y)):
        if line.is_undersampled:
            return (
                f"A spacing of {line.step:.3g} wavelengths determines the field only for sources "
                f"within a span of {1 / line.step:.3g} in {name}, and this sector spans "
                f"{line.high - line.low:.3g}. Narrow it with {name}_min and {name}_max."
            )
    return None
