"""What both wideband routes report against frequency: null levels and patterns."""

import math
from dataclasses import dataclass

import numpy as np

from schemas.directions import BandSpec, PatternSpec
from schemas.fir import FirRequest
from schemas.wideband import WidebandRequest
from service.convert.arrays import check_aperture
from service.convert.elements import check_frequencies
from service.convert.job import Job, read_ratios
from service.operation import Json
from service.report.patterns import as_asked, pattern_axes, pattern_size, report_pattern
from solvers.model.errors import advising
from solvers.model.look import Look
from solvers.model.numerics import Real, to_db
from solvers.model.pacing import paced
from solvers.operators.power import PowerPattern

_FEWER_SAMPLES = 'Ask for fewer pattern samples or frequencies, or for "report": "brief".'


def across(band: BandSpec, count: int) -> Real:
    """Return `count` frequencies in Hz, from edge to edge."""
    return np.linspace(band.low_hz, band.high_hz, count)


def write_null_spectra(levels: Real, shares: Real) -> list[Json]:
    """Return each null's `levels` (Q, K), and their mean under `shares` (K,)."""
    rows = zip(to_db(levels @ shares).tolist(), to_db(levels), strict=True)
    return [{"mean_depth_db": mean_db, "level_db": levels_db} for mean_db, levels_db in rows]


@dataclass(frozen=True, eq=False)
class FrequencyPatterns:
    job: Job
    axes: dict[str, Real]
    spec: PatternSpec | None
    frequencies_hz: list[float]  # none, if no patterns are wanted

    @classmethod
    def plan(
        cls, request: WidebandRequest | FirRequest, job: Job, look: Look, default_hz: list[float]
    ) -> "FrequencyPatterns":
        """Check the size of the patterns that the request wants."""
        if request.report != "full" and not (request.pattern or request.pattern_frequencies_hz):
            return cls(job, {}, None, [])
        frequencies_hz = request.pattern_frequencies_hz or default_hz
        top = float(
            read_ratios(frequencies_hz, request.frequency_hz, "pattern_frequencies_hz").max()
        )
        check_aperture(job.array, top, job.budget)
        span_hz = min(frequencies_hz), max(frequencies_hz)
        check_frequencies(request.array, *span_hz, "pattern_frequencies_hz")
        if request.pattern:
            job.points.component(request.pattern.polarization, "pattern")
        if request.pattern and request.pattern.pair:
            asked = len(frequencies_hz) * pattern_size(request.pattern, job.array, look)
            job.budget.check("max_pattern_points", asked, "pattern", _FEWER_SAMPLES)
        axes = pattern_axes(request.pattern, job, look, top)
        points = len(frequencies_hz) * math.prod(map(len, axes.values()))
        job.budget.check("max_pattern_points", points, "pattern", _FEWER_SAMPLES)
        return cls(job, axes, request.pattern, frequencies_hz)

    def write(self, pattern: PowerPattern) -> Json:
        """Return the response's `frequency_pattern`, if it has one."""
        levels_db = []
        pattern = as_asked(pattern, self.spec, self.job.points, self.axes)
        with advising("pattern", _FEWER_SAMPLES):
            for frequency_hz in paced(self.frequencies_hz):
                ratio = frequency_hz / self.job.units.reference_hz
                written = report_pattern(pattern, self.axes, self.job.frames, ratio)
                levels_db.append(written["level_db"])
        if not levels_db:
            return {}
        shape = {"rows": len(levels_db), "columns": len(levels_db[0])}
        values = {"frequency_hz": self.frequencies_hz, "level_db": np.concatenate(levels_db)}
        return {"frequency_pattern": self.axes | shape | values}
