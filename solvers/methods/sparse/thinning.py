"""The layout with the lowest peak sidelobe: relax many starts, polish the best, measure those."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from solvers.methods.sparse.landscape import Landscape, sample_count, survey
from solvers.methods.sparse.realizations import Realization, Study
from solvers.methods.sparse.relaxation import relax
from solvers.methods.sparse.swaps import polish, score
from solvers.methods.sparse.width_limit import WidthLimit, width_limit
from solvers.model.geometry import Lattice
from solvers.model.lazy import cached_property
from solvers.model.numerics import Single, blocks
from solvers.model.pacing import repeated

# Samples across a sidelobe.
_COARSE = 4
FINE = 6
_FINALISTS = 3
_MAX_NARROWINGS = 4


@dataclass(frozen=True)
class Schedule:
    starts: int
    relaxations: int  # steps for each start
    swaps: int  # steps for each finalist

    @property
    def finalists(self) -> int:
        return min(self.starts, _FINALISTS)

    @property
    def steps(self) -> int:
        return self.starts * self.relaxations + self.finalists * self.swaps

    @property
    def measurements(self) -> int:
        """About how many layouts are measured, the full array included."""
        return self.finalists + 2


def plan_schedule(lattice: Lattice, effort: float, starts: int | None) -> Schedule:
    """Share out work in proportion to `effort`: small lattices get more starts, large ones
    longer runs."""
    cells = lattice.nx * lattice.ny
    root = math.sqrt(effort)
    affordable = min(max(40_000 / sample_count(lattice, _COARSE), 2), 24)
    relaxations = min(max(50 * math.sqrt(cells), 100), 2500) * (root if starts is None else effort)
    swaps = min(20 * cells, 200) * effort
    return Schedule(
        starts or math.ceil(affordable * root), math.ceil(relaxations), math.ceil(swaps) + 20
    )


@dataclass(frozen=True, eq=False)
class _Search:
    study: Study
    lattice: Lattice
    schedule: Schedule
    usable: Single  # (C,) 1 in each cell whose element works
    amplitudes: Single  # (C,)
    latest: list[Single] = field(default_factory=list)  # the best layout of the last stage, if any

    @cached_property
    def fine(self) -> Landscape:
        return self.landscape(FINE)

    def landscape(self, oversampling: int) -> Landscape:
        return survey(
            self.study.array, self.lattice, self.amplitudes, self.study.looks, oversampling
        )

    def limit(self, share: float) -> WidthLimit:
        return width_limit(self.amplitudes, self.lattice.shape, share * self.study.max_broadening)

    def relaxed(self, limit: WidthLimit) -> list[Single]:
        study = self.study
        usable = self.usable
        schedule = self.schedule
        generator = study.effort.generator()
        coarse = self.landscape(_COARSE)
        layouts: list[Single] = []
        groups = blocks(schedule.starts, coarse.sidelobe_exposure.size // 2 + 1)
        for index, block in enumerate(groups):
            shape = len(range(schedule.starts)[block]), len(usable)
            starts = study.keep / usable.sum() + 0.1 * generator.standard_normal(shape, np.float32)
            steps = schedule.relaxations
            with repeated(len(groups) - index):
                layouts.extend(
                    relax(coarse, limit, usable, study.keep, starts, steps, study.effort)
                )
            if study.effort.out_of_time():
                break
        return layouts

    def polished(self, layout: Single, limit: WidthLimit) -> Single:
        return polish(self.fine, limit, self.usable, layout, self.schedule.swaps, self.study.effort)

    def finalists(self, layouts: list[Single], limit: WidthLimit) -> list[Single]:
        distinct = {layout.tobytes(): layout for layout in layouts}.values()
        return sorted(distinct, key=lambda layout: score(self.fine, limit, layout))[:_FINALISTS]

    def best_layouts(self) -> list[Single]:
        """Return the few best layouts (C,), best first."""
        limit = self.limit(0.998)
        relaxed = self.relaxed(limit)
        self.latest[:] = relaxed[:1]
        # Rounding leaves many a shade too wide, which a swap mends: rank them by a laxer limit.
        rough = self.finalists(relaxed, self.limit(1.02))
        self.latest[:] = rough[:1]
        return self.finalists([self.polished(one, limit) for one in rough], limit)

    def layouts_so_far(self) -> list[Single]:
        """Return the best layout of the last stage that ended, or else a random one."""
        layout = np.zeros_like(self.usable)
        generator = self.study.effort.generator()
        layout[generator.permutation(np.flatnonzero(self.usable))[: self.study.keep]] = 1
        return self.latest or [layout]

    def measured(self, layout: Single) -> Realization:
        return self.study.measure(layout[self.lattice.cells] > 0)

    def narrowed(self, layout: Single, broadening: float) -> Iterator[Realization]:
        """Mend a layout whose measured `broadening` is over the limit after all.

        Degrees stretch with the scan angle, and the element pattern bends the beam.
        """
        share = 1.0
        allowed = self.study.max_broadening
        for _ in range(_MAX_NARROWINGS):
            if broadening <= allowed or self.study.effort.out_of_time():
                return
            share *= max(0.995 * allowed / broadening, 0.9)
            layout = self.polished(layout, self.limit(share))
            yield (realization := self.measured(layout))
            broadening = realization.broadening


def optimize_layouts(study: Study, lattice: Lattice, schedule: Schedule) -> list[Realization]:
    """Return the search's best few layouts, measured."""
    working = study.array.working
    # Measured first, so that a blind scan angle is refused before the search and not after it.
    whole = Realization(study.array, study.full, 1.0)
    if study.keep == study.array.working_count:
        return [whole]
    usable, amplitudes = np.zeros((2, math.prod(lattice.shape)), np.float32)
    taper = study.taper * working / study.taper[working].max()
    usable[lattice.cells] = working
    amplitudes[lattice.cells] = np.where(taper > 1e-6, taper, 0)
    search = _Search(study, lattice, schedule, usable, amplitudes)
    first, *others = study.effort.in_time(search.best_layouts, search.layouts_so_far)
    found = [search.measured(first)]
    found += [search.measured(one) for one in others if not study.effort.out_of_time()]
    return [*found, *search.narrowed(first, found[0].broadening)]
