"""A request's covariance or snapshots, and the channels that are dead in them."""

import numpy as np

from schemas.interference import InterferenceFields
from service.convert.job import Job
from service.convert.values import read_complex
from solvers.estimation import covariance
from solvers.model.interference import Interference
from solvers.model.numerics import BoolArray, Complex, Integer, at_unit_peak, energy, squared


class Recording:
    """Measured data, with a row for each of the job's channels."""

    def __init__(self, request: InterferenceFields) -> None:
        given = request.recording
        assert given is not None
        self._request = request
        self.values = read_complex(given)
        self.snapshot_count = given.columns if request.snapshots else request.snapshot_count

    def interference(self, job: Job, working: BoolArray | None = None) -> Interference:
        request = self._request
        values = self._scaled(job)
        working = job.array.working if working is None else working
        if request.snapshots:
            return covariance.from_snapshots(values, working)
        trusted = request.loading_db is not None
        return covariance.from_covariance(values, working, request.snapshot_count, trusted=trusted)

    def output_power(self, job: Job, weights: Complex) -> float:
        """Return the power of the data at the output, to a factor that no weights change."""
        values = self._scaled(job)
        outputs = weights @ at_unit_peak(values)
        return energy(outputs) if self._request.snapshots else float(np.vdot(weights, outputs).real)

    def dead_channels(self, job: Job) -> Integer:
        values = self._scaled(job)
        working = job.array.working
        values = at_unit_peak(values, working)
        powers = squared(values).mean(axis=1) if self._request.snapshots else values.diagonal().real

        def noise_of(live: BoolArray) -> float:
            found = self.interference(job, live)
            return found.noise * float(powers[live].sum() / found.powers.sum())

        # A channel that the calibration knows to be weak is not dead.
        gains = squared(job.array.gains) / np.median(squared(job.array.gains[working]))
        levels = np.abs(powers) / np.where(working, np.minimum(gains, 1), 1)
        return np.flatnonzero(covariance.dead_channels(levels, working, noise_of))

    def _scaled(self, job: Job) -> Complex:
        # A subarray's data are at the scale of its own weight, which is not the solver's.
        scales = job.stage.scales
        if scales is None:
            return self.values
        return self.values * (
            scales[:, None] if self._request.snapshots else np.outer(scales, scales)
        )


def with_failed(request: InterferenceFields, job: Job, channels: Integer) -> InterferenceFields:
    """Return `request` with the elements of these `channels` listed as failed."""
    subarrays = job.front_end.subarrays
    if job.stage.scales is not None and subarrays is not None:
        channels = np.flatnonzero(np.isin(subarrays.index, channels))
    failed = sorted({*(request.array.failed or ()), *channels.tolist()})
    return request.model_copy(update={"array": request.array.model_copy(update={"failed": failed})})
