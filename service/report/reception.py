"""What a beam leaves of the interference, as fields of a response."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from schemas.directions import DirectionSpec
from schemas.interference import InterferenceFields
from service.convert.frames import Frames
from service.convert.reception import Reception
from service.operation import Json
from service.report.beams import write_range
from solvers.analysis.depths import point_levels
from solvers.estimation.sources.cancellation import Cancelled, cancelled_source, may_cancel
from solvers.estimation.sources.listing import Source, list_sources
from solvers.estimation.sources.scene import Scene
from solvers.estimation.sources.steering import Steering
from solvers.methods.adaptive import relative_output, unlimited_weights
from solvers.model.beams import Beam
from solvers.model.numerics import FLOOR_DB, TINY_POWER, Complex, Real, scalar_db
from solvers.optimise.realise import Solution

# A brief report seeks a cancelled signal only if so many surveys of the sky take under a second.
# `high_gain_loss` still gives the advice on larger arrays.
_LEAST_BRIEF_SURVEYS = 20


@dataclass(frozen=True, eq=False)
class ReceptionReport:
    request: InterferenceFields
    reception: Reception

    @cached_property
    def scene(self) -> Scene | None:
        """The sources in the data, unless there are no data or no time."""
        reception = self.reception
        analysis = reception.analysis
        if analysis is None or reception.recording is None:
            return None
        return analysis.scene or reception.job.task.effort.in_time(
            lambda: reception.find_sources(analysis.received), lambda: None
        )

    @cached_property
    def sources(self) -> list[Source] | None:
        """Those that the report lists."""
        job = self.reception.job
        analysis = self.reception.analysis
        scene = self.scene if job.is_full else None
        if analysis is None or scene is None:
            return None
        return job.task.effort.in_time(lambda: list_sources(scene, analysis.received), lambda: None)

    def cancelled(self, solution: Solution, quiet: Complex) -> Cancelled | None:
        """Return a source that the beam cancels in its main lobe, unless it has its own signal."""
        reception = self.reception
        analysis = reception.analysis
        if analysis is None or reception.recording is None:
            return None
        if analysis.wanted is not None and analysis.wanted.sources_in_sector:
            return None
        adapted = unlimited_weights(solution)
        if not may_cancel(analysis.received, reception.beam, adapted, quiet):
            return None
        job = reception.job
        is_quick = Steering(job.array, job.look).affordable_surveys >= _LEAST_BRIEF_SURVEYS
        if not (job.is_full or analysis.scene or is_quick) or self.scene is None:
            return None
        return cancelled_source(self.scene, reception.beam, adapted, solution.setting.weights)

    def write_figures(self, weights: Complex) -> Json:
        """Return the fields for the main beam, whose `weights` (N,) are the channels'."""
        reception = self.reception
        analysis = reception.analysis
        beam = reception.beam
        plain, final = (
            relative_output(reception.output_power, beam, each) for each in (beam.plain, weights)
        )
        is_silent = analysis and not (analysis.received.floor or len(analysis.received.powers))
        figures: Json = {
            "loading_db": FLOOR_DB if analysis is None else scalar_db(analysis.rejection.loading),
            "suppression_db": 0.0 if is_silent else scalar_db(plain / final),
        }
        if reception.recording is None:
            snr_db = self.request.snr_db or 0.0
            figures["sinr_db"] = snr_db + reception.interferers.sinr_db(beam, weights)
            if errors := reception.job.errors:
                expected_db = reception.interferers.sinr_db(beam, weights, errors)
                figures["expected_sinr_db"] = snr_db + expected_db
        if reception.wanted and (signal := reception.wanted.signal):
            level_db = scalar_db(signal.power)
            figures["signal"] = self._write_place(signal.direction) | {"level_db": level_db}
        return figures | self.write_depths(beam, weights)

    def write_depths(self, beam: Beam, weights: Complex) -> Json:
        """Return the `interferers` and the `sources`, with levels against the `beam`'s look."""
        depths: Json = {}
        if self.request.interferers:
            depths["interferers"] = self._write_interferers(beam, weights)
        if self.sources is not None:
            depths["sources"] = [self._write_source(each, beam, weights) for each in self.sources]
        return depths

    def _write_place(self, direction: Real) -> Json:
        """Return the angles of a source, and the look's range, at which it was sought."""
        job = self.reception.job
        return job.frames.write(direction) | write_range(job, job.look.range)

    def _write_interferers(self, beam: Beam, weights: Complex) -> list[Json]:
        interferers = self.reception.interferers
        errors = self.reception.job.errors
        levels = interferers.levels(beam, weights)
        means = interferers.levels(beam, weights, errors) if errors else levels
        return [
            {
                **write_point(spec, self.reception.job.frames),
                "depth_db": scalar_db(level),
                "expected_depth_db": scalar_db(mean),
            }
            for spec, level, mean in zip(self.request.interferers or (), levels, means, strict=True)
        ]

    def _write_source(self, source: Source, beam: Beam, weights: Complex) -> Json:
        probe = beam.look.towards(source.direction[np.newaxis])
        rows = self.reception.job.array.component_rows(probe)
        level = float(point_levels(rows, beam.component_rows, weights, 0.0)[0])
        at_look = max(float(beam.power(weights)), TINY_POWER)
        return self._write_place(source.direction) | {
            "level_db": scalar_db(source.power),
            "depth_db": scalar_db(level),
            "measured_depth_db": scalar_db(source.output_gain(weights) / at_look),
        }


def write_point(spec: DirectionSpec, frames: Frames) -> Json:
    return frames.write(frames.direction(spec)) | ({"range": spec.range} if spec.range else {})
