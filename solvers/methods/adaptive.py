"""MVDR and LCMV: the least output power that keeps the look direction and the constraints."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solvers.analysis.depths import point_levels
from solvers.analysis.metrics import noise_gain
from solvers.methods.interference import Interference, from_sources, with_mirror_image
from solvers.methods.task import Task
from solvers.model.beams import Beam
from solvers.model.errors import InfeasibleError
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
    squared,
)
from solvers.optimise.design import Design
from solvers.optimise.newton import anchored
from solvers.optimise.projection import project
from solvers.optimise.realise import Solution
from solvers.spec.spec import Spec

# The hardware may add this share to the output power, 0.5 dB, before its search stops.
_ADDED_POWER = 0.12
_LEAST_SINGULAR_LOADING = 1e-6


@dataclass(frozen=True, eq=False)
class Constraints:
    """F = gain · F(look) in each of K directions."""

    rows: Complex  # (K, N)
    gains: Complex  # (K,)

    @property
    def tolerances(self) -> Real:
        """How far each gain may be out: by 5%, and by 0.001 (−60 dB) at the least."""
        return np.maximum(0.05 * np.abs(self.gains), 1e-3)


@dataclass(frozen=True, eq=False)
class Sources:
    """K modelled interferers, over white noise of power 1 in each element.

    An unpolarised one has its power in each of two orthogonal polarisations.
    """

    rows: Complex  # (C, K, N) the channels' responses to each component
    powers: Real  # (K,)

    def interference(self, beam: Beam) -> Interference:
        channel_noise = float(np.max(beam.channel_powers))
        rows = self.rows.reshape(-1, self.rows.shape[-1])
        return from_sources(rows, np.tile(self.powers, len(self.rows)) / channel_noise)

    def output_power(self, beam: Beam, weights: Complex) -> float:
        """Return the power of the sources and the noise at the output."""
        noise = (squared(weights) * beam.channel_powers).sum()
        return float(noise + self.powers @ squared(self.rows @ weights).sum(axis=0))

    def levels(self, beam: Beam, weights: Complex, scatter: float = 0.0) -> Real:
        """Return the pattern's power (K,) towards each, over that at the look.

        With the `scatter` of channel errors, both are mean powers.
        """
        return point_levels(self.rows, beam.component_rows, weights, scatter)

    def sinr_db(self, beam: Beam, weights: Complex, scatter: float = 0.0) -> float:
        """Return the output's SINR for a signal as strong as the noise."""
        signal = float(beam.power(weights)) + scatter * energy(beam.component_rows * weights)
        noise = (squared(weights) * beam.channel_powers).sum() / max(signal, TINY_POWER)
        return -scalar_db(float(noise + self.powers @ self.levels(beam, weights, scatter)))


@dataclass(frozen=True, eq=False)
class Adapted:
    solution: Solution
    loading_db: float
    was_loaded: bool  # whether the data forced a loading that was not asked for
    suppression_db: float  # of the output power, against the plain beam's
    hardware_loss_db: float  # the output power that the hardware adds


def adapt(
    task: Task,
    beam: Beam,
    interference: Interference,
    constraints: Constraints,
    loading_db: float | None,
    *,
    is_tapered: bool,
) -> Adapted:
    """Return the weights that reject `interference`, and measure what they let through."""
    mirrored = partial(with_mirror_image, interference, task.array, beam.look)
    assumed = task.effort.in_time(mirrored, lambda: interference)
    loading = assumed.advised_loading
    if loading_db is not None:
        loading = max(10 ** (loading_db / 10), _LEAST_SINGULAR_LOADING * assumed.deficient)
    quiet = beam.plain if is_tapered or task.controls.phase_only else beam.look_row.conj()
    spec = task.spec(beam)

    def solve() -> tuple[Solution, Complex]:
        """Return the solution, and the continuous weights that it stands for."""
        design = _least_output(task, _with_constraints(spec, constraints), quiet, assumed, loading)
        return task.realise(design), design.weights

    def so_far() -> tuple[Solution, Complex]:
        solution = task.so_far(beam.plain)
        return solution, solution.setting.weights

    solution, continuous = task.effort.in_time(solve, so_far)
    plain, final, ideal = (
        _relative_output(interference.output_power, beam, each)
        for each in (beam.plain, solution.setting.weights, continuous)
    )
    is_silent = not (interference.floor or len(interference.powers))
    # Too few snapshots show less noise than there is, and would overstate the loss.
    unseen = (
        interference.deficient * interference.noise / float(noise_gain(beam.look_row, continuous))
    )
    return Adapted(
        solution,
        scalar_db(loading),
        assumed.deficient and (loading_db is None or loading == _LEAST_SINGULAR_LOADING),
        0.0 if is_silent else scalar_db(plain / final),
        scalar_db((final + unseen) / (ideal + unseen)),
    )


def unadapted(task: Task, beam: Beam, output_power: Callable[[Complex], float]) -> Adapted:
    """Return the plain beam, for when time runs out before the interference is known."""
    solution = task.so_far(beam.plain)
    plain, final = (
        _relative_output(output_power, beam, each)
        for each in (beam.plain, solution.setting.weights)
    )
    return Adapted(solution, FLOOR_DB, False, scalar_db(plain / final), 0.0)


def _relative_output(
    output_power: Callable[[Complex], float], beam: Beam, weights: Complex
) -> float:
    """Return the power at the output over the response to the look."""
    return max(output_power(weights), TINY_FIELD) / max(float(beam.power(weights)), TINY_POWER)


def relative_fields(rows: Complex, beam: Beam, weights: Complex) -> Complex:
    """Return the fields (K,) at `rows` (K, N) over that at the look."""
    return rows @ weights / (complex(beam.look_row @ weights) or TINY_FIELD)


def _with_constraints(spec: Spec, constraints: Constraints) -> Spec:
    constrained = spec
    misses = constraints.rows - np.outer(constraints.gains, spec.look_row)
    for miss, tolerance in zip(misses, constraints.tolerances.tolist(), strict=True):
        if energy(miss) > 1e-20 * energy(spec.look_row):  # otherwise any weights keep it
            constrained = constrained.with_rows(miss[None], tolerance)
    if not replace(constrained, exact_points=spec.keeps_look).keeps_look:
        raise InfeasibleError(
            "constraints",
            "The constraints contradict one another, the nulls or the look direction, or they "
            "are more than the working elements can hold. Ask for fewer, or move them apart.",
        )
    return constrained


def _least_output(
    task: Task, spec: Spec, quiet: Complex, interference: Interference, loading: float
) -> Design:
    """Return the weights that reject `interference`, and are `quiet` (N,) when there is none.

    With Q the loaded matrix and σ² its noise, they minimise wᴴ(Q − σ²)w + σ²‖w − quiet‖². That is
    Capon's cost, but for the pull towards `quiet`; F(look) = 1 keeps it from cancelling a signal.
    """
    look_row = spec.look_row / energy(spec.look_row) ** 0.5
    metric = interference.metric(loading)
    pull = (loading + (not interference.is_noise_free)) * quiet / (look_row @ quiet)

    def hold(spec: Spec) -> Complex:
        white = metric.whiten(np.vstack([pull.conj(), look_row, spec.basis]))
        basis = row_basis(white[2:])
        start, towards_look = project_out(project_out(white[:2].conj(), basis), basis)
        start += towards_look * (1 - white[1] @ start) / max(energy(towards_look), TINY_POWER)
        # Whitening costs the nulls their last digits.
        return project_out(metric.apply(start, -0.5), spec.basis) * spec.array.working

    adapted = hold(replace(spec, exact_points=False))
    if spec.masks and task.max_loss_db is None:
        spec = replace(
            spec, least_gain=spec.least_gain * min(spec.gain(adapted) / spec.gain(quiet), 1)
        )
    design = project(adapted, spec, task.effort, metric, hold)
    if task.controls.is_ideal:
        return design
    return replace(design, spec=_keep_rejection(design.spec, design.weights, interference, loading))


def _keep_rejection(
    spec: Spec, weights: Complex, interference: Interference, loading: float
) -> Spec:
    """Add rows whose power is the interference that a change of `weights` lets in."""
    excess = interference.powers / interference.noise - 1
    strong = excess > max(1, loading)
    if not strong.any():
        return spec
    # The design sits at a minimum, so to first order only the change in each mode adds power.
    rows = anchored(
        interference.modes[strong] * np.sqrt(excess[strong, None]), spec.look_row, weights
    )
    output = interference.output_power(weights) / interference.noise
    noise_only = min(output, 4 * energy(weights))  # a signal in the data is no yardstick
    # One real control for each element holds at most half as many rows; leave it some to spare.
    spare = max(int(np.count_nonzero(weights)) // 3 - len(spec.basis), 0)
    return spec.with_rows(
        rows, (_ADDED_POWER * noise_only) ** 0.5 / abs(spec.look_row @ weights), spare
    )
