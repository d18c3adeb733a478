"""All that depends on the look before a method runs: the focus, the delays and the subarrays.

A method then solves on channels, which are the elements or the subarrays, and its result is carried
back to the elements to be measured.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from solvers.methods.steering import steer
from solvers.methods.task import Task
from solvers.model.beams import Beam, beam_with, chooses_polarisation, with_best_polarisation
from solvers.model.controls import Controls, Setting
from solvers.model.delays import DelayUnits
from solvers.model.errors import InfeasibleError
from solvers.model.geometry import Layout
from solvers.model.look import Look
from solvers.model.numerics import Integer, Real, squared
from solvers.model.responses import Cascade, Delays
from solvers.model.stages import Feed
from solvers.spec.nulls import NullSet

_SILENT = 1e-24  # of the strongest subarray's power: one that has less is off


@dataclass(frozen=True, eq=False)
class Subarrays:
    index: Integer  # (N,) each element's subarray
    control: Literal["hybrid", "subarray", "element"]

    def means(self, values: Real) -> Real:
        """Return each subarray's mean of `values` (N,)."""
        return np.asarray(np.bincount(self.index, values) / np.bincount(self.index))

    def centres(self, positions: Real) -> Layout:
        """Return where the subarrays are, for the elements' `positions` (N, 3)."""
        return Layout(np.column_stack([self.means(axis) for axis in positions.T]))


@dataclass(frozen=True, eq=False)
class Stage:
    """A task as one look makes it."""

    look: Look
    elements: Task
    channels: Task  # the same, unless subarrays are the channels
    delays: Delays | None = None
    element_setting: Setting | None = None  # with `hybrid`: what steers the elements
    scales: Real | None = None  # (S,) each subarray's weight for a channel's weight of 1

    def on_elements(self, beam: Beam) -> Beam:
        """Return a beam of the channels as one of the elements."""
        if self.scales is None:
            return beam
        plain = self.channels.array.element_weights(beam.plain)
        return beam_with(self.elements.array, beam.look, plain, beam.ideal_gain_ratio)


@dataclass(frozen=True, eq=False)
class FrontEnd:
    subarrays: Subarrays | None = None
    shared_controls: Controls | None = None  # with `subarray` control: the subarrays' hardware
    delays: DelayUnits | Delays | None = None  # units to set, or delays that are given

    @property
    def has_feed(self) -> bool:
        """Whether the subarrays are the channels."""
        return self.subarrays is not None and self.subarrays.control != "element"

    def depends_on_look(self, task: Task, look: Look) -> bool:
        """Whether each direction needs a `stage` of its own."""
        is_steered = self.has_feed or self.delays is not None
        return is_steered or chooses_polarisation(task.array.radiators, look)

    def stage(self, task: Task, look: Look) -> Stage:
        """Return `task` for a beam towards `look`."""
        array = task.array
        look = with_best_polarisation(array, look, phase_only=task.controls.phase_only)
        band = task.nulls.band
        delays = self.delays
        if isinstance(delays, DelayUnits):
            delays = delays.towards(array, look, band)
        if delays is not None:
            response = delays if array.response is None else Cascade(array.response, delays)
            array = replace(array, response=response)
            band = band and band.with_cycles(band.width * float(np.ptp(delays.periods)))
        if array is not task.array:
            task = replace(task, nulls=NullSet(array, task.nulls.nulls, band))
        if self.subarrays is None or not self.has_feed:
            return Stage(look, task, task, delays)
        stage = Stage(look, task, task, delays)
        return _through_subarrays(stage, self.subarrays, self.shared_controls)


def _through_subarrays(stage: Stage, subarrays: Subarrays, shared: Controls | None) -> Stage:
    task = stage.elements
    index = subarrays.index
    array = task.array
    setting = None if shared else _steered_elements(task, stage.look)
    coefficients = array.working.astype(np.complex128) if setting is None else setting.weights
    powers = np.bincount(index, squared(coefficients))
    working = powers > _SILENT * powers.max()
    controls = shared or Controls(working, np.ones(len(powers)))
    # At unit power, the channels' norm is the elements'. Codes leave no such freedom of scale.
    scales = working / np.sqrt(np.where(working, powers, 1)) if controls.is_ideal else working * 1.0
    centres = subarrays.centres(array.positions)
    feed = Feed(index, coefficients * scales[index], centres, setting is not None)
    fed = replace(array, feed=feed)
    channels = replace(
        task, nulls=replace(task.nulls, array=fed), controls=controls, element_taper=task.taper
    )
    return replace(stage, channels=channels, element_setting=setting, scales=scales)


def _steered_elements(task: Task, look: Look) -> Setting:
    """Return the setting of the beam with no nulls and no masks."""
    # The subarrays' own weights set the phase at the look, so the elements just keep theirs.
    previous = task.previous and replace(task.previous, look_phase_rad=None)
    bare = replace(task, nulls=NullSet(task.array, ()), masks=(), previous=previous)
    # The subarrays cannot see such a look either, and their own beam is refused in its turn.
    with suppress(InfeasibleError):
        return steer(bare, bare.aim(look)).setting
    return task.controls.nearest(np.asarray(task.taper * task.array.working, np.complex128))
