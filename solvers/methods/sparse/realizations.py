"""Yurtsev's study: layouts of a thinned array, each measured at every scan angle."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.analysis.cuts import cut_sidelobes_db
from solvers.analysis.metrics import Metrics, measure
from solvers.model.array import Array
from solvers.model.beams import plain_beam, with_best_polarisation
from solvers.model.effort import Effort
from solvers.model.errors import InfeasibleError, advising
from solvers.model.lazy import cached_property
from solvers.model.look import Look
from solvers.model.memory import SMALLER_ARRAY
from solvers.model.numerics import BoolArray, Real
from solvers.model.pacing import paced
from solvers.operators.power import PowerPattern

FEWER_LAYOUTS = "Ask for fewer realizations or scan angles."


@dataclass(frozen=True, eq=False)
class Scan:
    metrics: Metrics
    cut_sidelobes_db: tuple[float, float]  # in azimuth and in elevation


@dataclass(frozen=True, eq=False)
class Realization:
    array: Array  # with the removed elements failed
    scans: list[Scan]
    broadening: float  # the most that any scan's beam is wider than the full array's

    @property
    def peak_sidelobe_db(self) -> float:
        return max(scan.metrics.peak_sidelobe_db for scan in self.scans)

    def cost(self, criterion: str) -> float:
        """Return the figure that `criterion` wants lowest, at the worst scan angle."""
        match criterion:
            case "directivity":
                return -min(scan.metrics.directivity_dbi for scan in self.scans)
            case "beamwidth":
                return self.broadening
            case "cut_sidelobe":
                return max(max(scan.cut_sidelobes_db) for scan in self.scans)
        return self.peak_sidelobe_db


@dataclass(frozen=True, eq=False)
class Study:
    array: Array
    taper: Real  # (N,)
    looks: Real  # (S, 3)
    keep: int
    max_broadening: float
    effort: Effort

    @cached_property
    def full(self) -> list[Scan]:
        """The figures with every working element on."""
        return self._scans(self.array, "")

    def measure(self, active: BoolArray) -> Realization:
        """Return the figures with only the `active` elements (N,) on."""
        full = self.full
        array = self.array.with_only(active)
        scans = self._scans(array, "keep")
        ratios = self._widths_deg(scans) / np.maximum(self._widths_deg(full), 1e-12)
        return Realization(array, scans, float(ratios.max()))

    def best(self, realizations: list[Realization], criterion: str) -> int:
        """Return the index of the best that is narrow enough, or else of the narrowest."""
        # Figures that differ by rounding error, as a grating lobe's do, leave the order as it is.
        keys = [
            (max(one.broadening, self.max_broadening), round(one.cost(criterion), 9))
            for one in realizations
        ]
        return keys.index(min(keys))

    def _widths_deg(self, scans: list[Scan]) -> Real:
        widths = np.array([(s.metrics.beamwidth_az_deg, s.metrics.beamwidth_el_deg) for s in scans])
        aperture = self.array.aperture
        # Across a line there is no beam to widen.
        across = [int(abs(aperture.axes[0, 1]) > 0.7)]
        return widths if aperture.dimensions > 1 else widths[:, across]

    def _scans(self, array: Array, at_fault: str) -> list[Scan]:
        scans = []
        for index, direction in enumerate(paced(list(self.looks), "scan", FEWER_LAYOUTS)):
            look = with_best_polarisation(array, Look(direction))
            try:
                weights = plain_beam(array, self.taper, look).plain
            except InfeasibleError as refusal:
                message = refusal.message + (" Or keep more elements." if at_fault else "")
                raise InfeasibleError(at_fault or f"scan[{index}]", message) from None
            pattern = PowerPattern(array, weights / np.abs(weights).max(), look)
            with advising("array", SMALLER_ARRAY):
                metrics = measure(pattern)
            cuts_db = cut_sidelobes_db(pattern, metrics.lobes.main.direction)
            scans.append(Scan(metrics, cuts_db))
        return scans


def draw_realizations(study: Study, count: int) -> Iterator[Realization]:
    """Yield layouts in which every working element is as likely to stay as any other."""
    generator = study.effort.generator()
    working = np.flatnonzero(study.array.working)
    for _ in study.effort.paced(range(count), "realizations", FEWER_LAYOUTS):
        active = np.zeros(study.array.count, bool)
        active[generator.permutation(working)[: study.keep]] = True
        yield study.measure(active)
        if study.effort.out_of_time():
            return
