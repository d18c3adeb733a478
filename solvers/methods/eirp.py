"""Transmit weights: the strongest field at the look that the nulls and masks leave.

Every element has the same greatest drive, so what counts is |F(look)| / max|wₙ|, and not the gain.
"""

from functools import partial

import numpy as np

from solvers.methods.task import Task
from solvers.model.beams import Beam
from solvers.model.numerics import Real
from solvers.optimise.costs import PeakDriveCost
from solvers.optimise.peak_drive import LowestPeakDrive
from solvers.optimise.realise import Solution
from solvers.spec.spec import Spec


def steer_for_eirp(task: Task, beam: Beam) -> Solution:
    objective = LowestPeakDrive(PeakDriveCost(beam.look_row, _full_drive(task)))

    def solve(spec: Spec) -> Solution:
        return task.realise(task.solve(spec, objective))

    start = objective.cost.unlimited
    return task.in_time(partial(task.for_yield, task.spec(beam), solve, start), start)


def _full_drive(task: Task) -> Real:
    """Return the amplitude (N,) at which each channel drives an element fully. The most is 1."""
    controls = task.controls
    feed = task.array.feed
    amplitudes = controls.working.astype(np.float64)
    if controls.phase_only:
        amplitudes = controls.amplitude_range[1]
    elif feed is not None:
        peaks = np.zeros(len(amplitudes))
        np.maximum.at(peaks, feed.index, np.abs(feed.coefficients))
        amplitudes /= np.where(controls.working, peaks, 1)
    return np.asarray(amplitudes / amplitudes.max())
