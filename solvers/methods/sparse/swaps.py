"""Thinning's last stage: a tabu search that moves one element at a time into a gap."""

import numpy as np

from solvers.methods.sparse.landscape import LESS_EFFORT, Field, Landscape, beam_height
from solvers.methods.sparse.width_limit import WidthLimit, excess
from solvers.model.effort import Effort
from solvers.model.numerics import BoolArray, Integer, Single, phasors
from solvers.model.pacing import paced

_CANDIDATES = 12  # elements, and as many gaps, whose every pairing is tried
_WATCHED = 256  # the highest samples, on which a pairing is judged
_WIDTH_PENALTY = 30.0  # nepers of sidelobe for a beam that is too high by its whole height
_TINY = np.float32(1e-9)
# How far the beam is over its width limit, and then the peak sidelobe.
Score = tuple[float, float]


def score(landscape: Landscape, limit: WidthLimit, layout: Single) -> Score:
    """Return the rank of `layout` (C,), in which lower is better."""
    field = landscape.field(layout[None])
    return _score(np.abs(field) * landscape.exposure(layout[None]), field, limit.rows @ layout)


def _score(heights: Single, field: Field, at_limit: Field) -> Score:
    beam = beam_height(field)
    # A taper's zeros can leave a layout with no beam at all.
    too_wide = float(excess(at_limit, beam)[0]) if beam[0] > 1e-5 else 1.0
    return too_wide, float(heights.max() / beam[0])


def polish(
    landscape: Landscape,
    limit: WidthLimit,
    usable: Single,
    layout: Single,
    steps: int,
    effort: Effort,
) -> Single:
    """Return the best layout (C,) met in `steps` swaps from `layout`."""
    generator = effort.generator()
    layout = layout.copy()
    best = layout.copy()
    least = (np.inf, np.inf)
    free_at = np.where(usable > 0, 0, steps)
    tenure = int(min(layout.sum(), (usable - layout).sum(), 24)) // 3 + 1
    for step in paced(range(steps), "effort", LESS_EFFORT):
        field = landscape.field(layout[None])
        exposure = landscape.exposure(layout[None])
        heights = np.abs(field) * exposure
        if (now := _score(heights, field, limit.rows @ layout)) < least:
            best = layout.copy()
            least = now
        if effort.out_of_time():
            break
        slope = landscape.slope(field, exposure)[0]
        if now[0]:
            slope += _WIDTH_PENALTY / beam_height(field) * _width_slope(limit, layout)
        leaving = _lowest(-slope, (free_at <= step) & (layout > 0))
        entering = _lowest(slope, (free_at <= step) & (layout == 0))
        if not (len(leaving) and len(entering)):
            continue
        watched = _lowest(-heights.ravel(), np.ones(heights.size, bool), _WATCHED)
        cells = np.concatenate([leaving, entering])
        changes = _cell_fields(landscape, cells, watched) * exposure.flat[watched]
        present = field.flat[watched] * exposure.flat[watched]
        costs = _swap_costs(limit, layout, leaving, entering, present, changes)
        out, into = np.unravel_index(costs.argmin(), costs.shape)
        pair = [leaving[out], entering[into]]
        layout[pair] = 0, 1
        free_at[pair] = step + 1 + generator.integers(tenure // 2, tenure + 1, 2)
    return best


def _width_slope(limit: WidthLimit, layout: Single) -> Single:
    return np.asarray((limit.linear @ layout > -1e-3 * layout.sum()) @ limit.linear)


def _lowest(values: Single, among: BoolArray, count: int = _CANDIDATES) -> Integer:
    indices = np.flatnonzero(among)
    if len(indices) <= count:
        return indices
    return indices[np.argpartition(values[indices], count)[:count]]


def _cell_fields(landscape: Landscape, cells: Integer, samples: Integer) -> Field:
    """Return what each of `cells` (K,) adds to the array factor at `samples` (S,), as (K, S)."""
    row, column = np.divmod(cells[:, None], landscape.shape[1])
    along_y, along_x = np.divmod(samples, len(landscape.cycles_x))
    turns = row * landscape.cycles_y[along_y, 0] + column * landscape.cycles_x[along_x]
    return np.asarray(phasors(-turns) * landscape.amplitudes[cells, None], np.complex64)


def _swap_costs(
    limit: WidthLimit,
    layout: Single,
    leaving: Integer,
    entering: Integer,
    present: Field,
    changes: Field,
) -> Single:
    """Return the cost in nepers of every swap, (leaving, entering), from a 32-norm."""

    def swapped(rows: Field | Single) -> Field:
        return np.asarray(layout @ rows - rows[leaving, None] + rows[entering])

    beam = np.abs(swapped(limit.amplitudes)) + _TINY
    heights = np.abs((present - changes[: len(leaving)])[:, None] + changes[len(leaving) :])
    peaks = heights.max(axis=2) + _TINY
    shares = np.maximum(heights / peaks[..., None], np.float32(0.1))
    for _ in range(5):
        shares *= shares
    sidelobes = np.log(peaks / beam) + np.log(np.maximum(shares.sum(axis=2), 1)) / 32
    return np.asarray(sidelobes + _WIDTH_PENALTY * excess(swapped(limit.rows.T), beam))
