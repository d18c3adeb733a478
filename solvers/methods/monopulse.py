"""Difference beams: their amplitudes, their peaks and their slopes."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solvers.analysis.depths import point_levels
from solvers.methods.adaptive import Rejection, least_output
from solvers.methods.bayliss import Bayliss
from solvers.methods.task import Task
from solvers.model.array import Array
from solvers.model.beams import Beam, beam_with, plain_beam
from solvers.model.directions import from_az_el, to_az_el
from solvers.model.errors import InfeasibleError
from solvers.model.look import Look
from solvers.model.numerics import (
    FLOOR_DB,
    TINY_FIELD,
    TINY_POWER,
    Complex,
    Real,
    energy,
    project_out,
    row_basis,
    scalar_db,
)
from solvers.model.tapers import filled_disc, rectangular_lattice
from solvers.operators.power import PowerPattern
from solvers.optimise.objectives import LeastChange
from solvers.optimise.realise import Solution
from solvers.spec.main_lobe import MainLobe, look_frame
from solvers.spec.maxima import climb
from solvers.spec.nulls import independent_rows
from solvers.spec.spec import Spec

_THIN = 1e-6  # an aperture under this many wavelengths measures no angle
_PEAK_STEPS = 32
_CLIMB_STEP = 0.25  # of a lobe's width
_TWIN_REACH = 1.7  # the two lobes lie within this many times the distance to their peaks


@dataclass(frozen=True, eq=False)
class Split:
    """The way that an aperture is halved for one difference beam."""

    array: Array
    look: Look
    index: int  # 0 for azimuth, 1 for elevation
    along: Real  # (3,) from one half to the other
    across: Real  # (3,)

    @property
    def length(self) -> float:
        """The working aperture along the split, in wavelengths."""
        return float(np.ptp(self.array.positions[self.array.working] @ self.along))

    def turned(self, angles_rad: Real) -> Real:
        """Return the look direction turned about `across`, as (M, 3)."""
        look = self.look.direction
        fixed = self.across * (self.across @ look)
        sideways = np.cross(self.across, look)
        cos = np.cos(angles_rad)[:, None]
        sin = np.sin(angles_rad)[:, None]
        return np.asarray(fixed + cos * (look - fixed) + sin * sideways)


def splits(array: Array, look: Look) -> dict[str, Split]:
    """Return the splits for `az` and `el`, of those in which the array has any extent."""
    flat = array.layout.normals is None and np.ptp(array.positions[:, 2]) < 0.05
    first, second = np.eye(3)[:2] if flat else look_frame(look.direction)[:2]
    # Behind a flat array, azimuth rises towards −x.
    first = -first if flat and look.direction[2] < 0 else first
    both = {"az": Split(array, look, 0, first, second), "el": Split(array, look, 1, second, first)}
    sound = {name: split for name, split in both.items() if split.length > _THIN}
    if array.aperture.dimensions == 1 and len(sound) == 2:  # a slanted line measures one angle
        del sound[min(sound, key=lambda name: sound[name].length)]
    if not sound:
        raise InfeasibleError(
            "array", "A difference beam needs working elements apart across the look direction."
        )
    return sound


def difference_amplitudes(split: Split, bayliss: Bayliss, taper: Real) -> Real:
    """Return signed amplitudes (N,): Bayliss's along the split, and `taper` across a lattice."""
    layout = split.array.layout
    lattice = rectangular_lattice(layout) if split.array.aperture.axes[2, 2] == 1 else None
    offsets = layout.positions - layout.positions.mean(axis=0)
    if lattice is not None:  # gaps do not move its middle
        offsets -= (offsets.min(axis=0) + offsets.max(axis=0)) / 2
    along = offsets @ split.along
    count = len(offsets)
    rows = lattice or layout.stack
    if rows is None and split.array.aperture.dimensions > 1:
        across = offsets @ split.across
        if disc := filled_disc(np.column_stack([along, across])):
            radius = np.maximum(np.linalg.norm(disc.places, axis=1), _THIN)
            return np.asarray(bayliss.disc(radius) * disc.places[:, 0] / radius * disc.coverage)
        # The aperture ends half a spacing beyond the outermost element.
        x, y = (side / max(np.abs(side).max(), _THIN) for side in (along, across))
        radius = np.maximum(np.hypot(x, y), 1e-12)
        reach = 1 - 1 / np.sqrt(4 * count / np.pi)
        return np.asarray(bayliss.disc(radius / radius.max() * reach) * x / radius)
    # Each element's line across the split, and its place along the split.
    line = np.zeros(count, np.intp)
    place = np.arange(count)
    if rows is not None:
        places = lattice.places if lattice else np.divmod(place, count // rows.ny)
        line, place = places[:: -1 if split.index else 1]
    other = np.zeros(line.max() + 1)
    np.maximum.at(other, line, taper if rows else 1.0)
    reach = 1 - 1 / max(place.max() + 1, 2)
    return np.asarray(bayliss.line(along / np.abs(along).max() * reach) * other[line])


def lobes_in_cut(split: Split, weights: Complex) -> tuple[Real, Real]:
    """Return where the two lobes beside the look peak along the split, (2, 3), and their powers."""
    pattern = PowerPattern.wanted(split.array, weights, split.look)
    # The lobes peak within 1.5 / length in the direction cosine, however far the beam is scanned.
    angles = np.geomspace(1e-2 / (split.length + 1), np.pi / 2, _PEAK_STEPS)
    directions = split.turned(np.concatenate([angles, -angles]))
    near = np.abs((directions - split.look.direction) @ split.along) * split.length <= 1.5
    starts = angles[(pattern.power(directions) * near).reshape(2, -1).argmax(axis=1)] * [1, -1]
    tops, heights = climb(
        lambda turns: pattern.power(split.turned(turns[:, 0])),
        starts[:, None],
        np.abs(starts[:1]) / 4,
    )
    return split.turned(tops[:, 0]), heights


def lobe_peaks(split: Split, weights: Complex, in_cut: Real) -> tuple[Real, Real]:
    """Climb from the lobes `in_cut` (2, 3) to their peaks, which an uneven array moves off it."""
    pattern = PowerPattern.wanted(split.array, weights, split.look)
    step_deg = np.degrees(_CLIMB_STEP / (split.array.aperture.diameter + 1))
    tops, heights = climb(
        lambda angles_deg: pattern.power(from_az_el(*angles_deg.T)),
        np.column_stack(to_az_el(in_cut)),
        np.full(2, step_deg),
    )
    return from_az_el(*tops.T), heights


def _higher(split: Split, lobes: Real, heights: Real) -> Real:
    """Return the higher of two lobes; of twins, the one on the rising side."""
    lobes = lobes[heights >= heights.max() * (1 - 1e-6)]
    return np.asarray(lobes[(lobes @ split.along).argmax()])


def error_slopes(array: Array, look: Look, total: Complex, difference: Complex) -> Complex:
    """Return the change of Δ/Σ at `look` for a degree of azimuth, and for one of elevation."""
    step_rad = 1e-4 / (array.radiators.resolution(look.range).length() + 1)
    centre = look.direction
    steps = look_frame(centre)[:2] * [[np.hypot(centre[0], centre[2])], [1]] * step_rad
    rows = array.rows(look.towards(np.concatenate([centre + steps, centre - steps])))
    sums = rows @ total
    ratios = rows @ difference / np.where(np.abs(sums) > TINY_FIELD, sums, TINY_FIELD)
    return np.asarray((ratios[:2] - ratios[2:]) / (2 * np.degrees(step_rad)))


@dataclass(frozen=True, eq=False)
class Difference:
    task: Task  # with the masks as they apply to this beam
    lobe: Beam  # the higher of the two lobes, with the plain difference beam
    solution: Solution
    slopes: tuple[float, float]  # of Re(Δ/Σ) per degree, along the split and across it
    twin_lobes: MainLobe
    boresight: Beam  # the sum beam

    def boresight_depth_db(self, scatter: float = 0.0) -> float:
        """Return the level on the look direction; with the `scatter` of errors, its mean."""
        rows = self.boresight.component_rows[:, None]
        weights = self.solution.setting.weights
        return scalar_db(float(point_levels(rows, self.lobe.component_rows, weights, scatter)[0]))


def difference_beam(
    task: Task,
    beam: Beam,
    total: Complex,
    split: Split,
    bayliss: Bayliss,
    depth_db: float,
    normalize: str | None,
    rejection: Rejection | None = None,
) -> Difference:
    """Return the difference beam with the task's nulls, and one of `depth_db` on the look.

    `total` (N,) is the sum beam. The weights come back at the scale that `normalize` asks for.
    With a `rejection`, the beam also adapts to that interference.
    """
    # A lower limit is the sum beam's alone. Radii still count from its look.
    masks = tuple(replace(mask, min_db=-np.inf, centre=beam.look.direction) for mask in task.masks)
    masks = tuple(replace(mask, max_db=min(mask.max_db, -FLOOR_DB)) for mask in masks)
    array = task.array
    controls = task.controls
    task = replace(task, masks=masks)
    if controls.phase_only:
        is_negative = difference_amplitudes(split, bayliss, controls.taper) < 0
        signed = np.where(is_negative, -controls.taper, controls.taper)
    else:
        signed = difference_amplitudes(replace(split, array=array.by_elements), bayliss, task.taper)
    plain = plain_beam(array, signed, beam.look, phase_only=controls.phase_only).plain

    # A null can lie on one of the two lobes; levels then count against the other.
    boresight = independent_rows(beam.component_rows[:, None])[0]
    boresight = boresight[boresight.any(axis=1)]
    on_look = boresight, 10 ** (depth_db / 20)
    basis = row_basis(np.vstack([task.nulls.points[0], boresight]))
    if len(basis) >= array.working_count:  # the point nulls cannot all be exact
        basis = row_basis(boresight)
    nulled = project_out(plain, basis)
    if rejection is not None:
        metric = rejection.metric
        white = project_out(metric.apply(plain, -0.5), row_basis(metric.whiten(basis)))
        adapted = metric.apply(white, -0.5)
        nulled = adapted * (energy(nulled) / max(energy(adapted), TINY_POWER)) ** 0.5
    lobe = beam_with(
        array, beam.look.turned_to(_higher(split, *lobes_in_cut(split, nulled))), plain
    )
    if abs(lobe.look_row @ nulled) ** 2 <= 1e-12 * energy(lobe.look_row) * energy(plain):
        raise InfeasibleError(
            "nulls" if task.nulls.nulls else "look",
            "No difference beam is left beside the null on the look direction. It needs one "
            "more working element than the sum beam does, on either side of the aperture.",
        )

    def real_slope_turn_rad(weights: Complex) -> float:
        return -float(np.angle(error_slopes(array, beam.look, total, weights)[split.index]))

    def solve(spec: Spec) -> Solution:
        if rejection is None:
            design = task.solve(spec, LeastChange(plain))
        else:
            design = least_output(task, spec, plain, rejection)
        if not controls.is_measured:
            return task.realise(design)
        # These states cannot be turned afterwards, so the search starts where Δ/Σ is real.
        turned = design.weights * np.exp(1j * real_slope_turn_rad(design.weights))
        held = replace(task, controls=replace(controls, keeps_common_phase=True))
        return held.realise(replace(design, weights=turned))

    spec = task.spec(lobe).with_rows(*on_look)
    solution = task.in_time(partial(task.for_yield, spec, solve, nulled), nulled)
    setting = solution.setting
    if not controls.is_measured:
        # Any common phase of the hardware's own steps is free: take the one that makes Δ/Σ real.
        turn_rad = real_slope_turn_rad(setting.weights)
        setting = task.at_full_scale(controls.turned(setting, turn_rad))
    in_cut, heights = lobes_in_cut(split, setting.weights)
    peak = peak_in_cut = _higher(split, in_cut, heights)
    if array.aperture.dimensions > 1:
        peak = _higher(split, *lobe_peaks(split, setting.weights, in_cut))
    lobe = beam_with(array, beam.look.turned_to(peak), plain)
    at_peak = float(lobe.power(setting.weights)) ** 0.5
    reach = float(MainLobe(array.aperture, beam.look.direction, 0).distances(peak_in_cut[None])[0])
    # To the look's field by magnitude only, which keeps the phase just chosen.
    size = energy(array.element_weights(setting.weights)) ** 0.5
    scale = {"look": max(at_peak, TINY_FIELD), "power": size}.get(normalize or "", 1.0)
    setting = replace(setting, weights=setting.weights / scale)
    slopes = error_slopes(array, beam.look, total, setting.weights).real
    return Difference(
        task,
        lobe,
        replace(solution, setting=setting),
        (float(slopes[split.index]), float(slopes[1 - split.index])),
        MainLobe(array.aperture, beam.look.direction, _TWIN_REACH * reach),
        beam,
    )
