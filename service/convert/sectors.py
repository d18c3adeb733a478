"""The interpolator that a request for phantom channels describes."""

from schemas.channels import InterpolationFields
from service.limits.budget import Budget
from service.operation import Json
from solvers.methods.sparse.channels import Interpolator
from solvers.methods.sparse.sampled_line import SampledLine
from solvers.model.array import Array
from solvers.model.errors import InvalidInputError
from solvers.model.geometry import Lattice
from solvers.model.lattices import lattice_of

Ends = tuple[float, float]
EVERYWHERE = (-1.0, 1.0)
_MOST_DEVIATION = 2e-3  # wavelengths from a cell: a phase error of 1%
_CRITICAL_OCCUPANCY = 0.98  # from here a phantom depends on elements far beyond the array's ends
FEWER_CHANNELS = "Use fewer elements, or a smaller `upsample`."


def read_lattice(request: InterpolationFields, array: Array) -> Lattice:
    """Return the array's line or rectangular lattice, or refuse it."""
    lattice = lattice_of(array.layout)
    is_even = lattice and lattice.is_distinct and lattice.deviation < _MOST_DEVIATION
    if lattice is None or not is_even or lattice.staggered or array.layout.normals is not None:
        raise InvalidInputError(
            "array.kind",
            "Phantoms need even steps: a line or a rectangular lattice along x and y, whose "
            "elements face +z",
        )
    for axis, count in zip("vu", lattice.shape, strict=True):
        for name in request.model_fields_set & {f"{axis}_min", f"{axis}_max"} if count == 1 else ():
            raise InvalidInputError(name, "Has no effect with one element along that axis")
    return lattice


def lattice_axes(lattice: Lattice) -> tuple[tuple[int, float], tuple[int, float]]:
    """Return the count and the step along x, and along y."""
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
    lattice = read_lattice(request, array)
    along_x, along_y = (
        SampledLine(*axis, *ends, upsample)
        for axis, ends in zip(lattice_axes(lattice), sector, strict=True)
    )
    snr_db = default_snr_db if request.snr_db is None else request.snr_db
    noise = 10 ** (-snr_db / 10) if request.method == "mmse" else None
    interpolator = Interpolator(
        along_y, along_x, lattice.spread(array.gains).ravel(), noise, lattice.cells
    )
    # Each of these is complex, and a few of its size are alive at once.
    sizes = [line.channels * line.count for line in (along_x, along_y)]
    largest = max(
        *sizes, len(interpolator.failed) * len(interpolator.gains), 4 * interpolator.channels
    )
    budget.check("max_matrix_entries", 2 * largest, "array", FEWER_CHANNELS)
    return interpolator


def write_sector(interpolator: Interpolator) -> Json:
    u = interpolator.along_x
    v = interpolator.along_y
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
        if line.upsample > 1 and line.count > 1 and line.occupancy > _CRITICAL_OCCUPANCY:
            return (
                f"A spacing of {line.step:.3g} wavelengths samples this sector critically, with "
                f"no room to spare, so sources near its ends are mistaken for one another. Narrow "
                f"it by a tenth or so with {name}_min and {name}_max."
            )
    return None
