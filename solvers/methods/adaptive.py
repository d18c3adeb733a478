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
from solvers.optimise.objectives import LeastChange
from solvers.optimise.realise import Solution
from solvers.spec.constraints import Constraints
from solvers.spec.spec import RowLimit, Spec

# The hardware may add this share to the output power, 0.5 dB, before its search stops.
_ADDED_POWER = 0.12
_LEAST_SINGULAR_LOADING = 1e-6


@dataclass(frozen=True, eq=False)
class LinearConstraints:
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
        # The powers count against the mean of an element's factor, and the noise passes whole.
        noise = (
            (1 + scatter) * (squared(weights) * beam.channel_powers).sum() / max(signal, TINY_POWER)
        )
        return -scalar_db(float(noise + self.powers @ self.levels(beam, weights, scatter)))


@dataclass(frozen=True, eq=False)
class Adapted:
    solution: Solution
    loading_db: float
    was_loaded: bool  # whether the data forced a loading that was not asked for
    suppression_db: float  # of the output power, against the plain beam's
    # The output power that the nulls and the masks add, and then the hardware.
    limits_loss_db: float = 0.0
    hardware_loss_db: float = 0.0


def adapt(
    task: Task,
    beam: Beam,
    interference: Interference,
    constraints: LinearConstraints,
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

    def solve(spec: Spec) -> Solution:
        constrained = _with_constraints(spec, constraints)
        return task.realise(_least_output(task, constrained, quiet, assumed, loading))

    solution = task.in_time(partial(task.for_yield, task.spec(beam), solve, beam.plain), beam.plain)
    design = solution.design
    continuous = solution.setting.weights if design is None else design.weights
    unlimited = (
        continuous if design is None or design.unconstrained is None else design.unconstrained
    )
    output = partial(_relative_output, interference.output_power, beam)
    plain = output(beam.plain)
    final = output(solution.setting.weights)
    ideal = final if task.controls.is_ideal else output(continuous)
    least = output(unlimited) if task.masks or task.nulls.nulls else ideal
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
        scalar_db((ideal + unseen) / (least + unseen)),
        scalar_db((final + unseen) / (ideal + unseen)),
    )


def unadapted(task: Task, beam: Beam, output_power: Callable[[Complex], float]) -> Adapted:
    """Return the plain beam, for when time runs out before the interference is known."""
    solution = task.so_far(beam.plain)
    plain, final = (
        _relative_output(output_power, beam, each)
        for each in (beam.plain, solution.setting.weights)
    )
    return Adapted(solution, FLOOR_DB, False, scalar_db(plain / final))


def _relative_output(
    output_power: Callable[[Complex], float], beam: Beam, weights: Complex
) -> float:
    """Return the power at the output over the response to the look."""
    return max(output_power(weights), TINY_FIELD) / max(float(beam.power(weights)), TINY_POWER)


def relative_fields(rows: Complex, beam: Beam, weights: Complex) -> Complex:
    """Return the fields (K,) at `rows` (K, N) over that at the look."""
    return rows @ weights / (complex(beam.look_row @ weights) or TINY_FIELD)


def _with_constraints(spec: Spec, constraints: LinearConstraints) -> Spec:
    constrained = spec
    misses = constraints.rows - np.outer(constraints.gains, spec.look_row)
    for miss, tolerance in zip(misses, constraints.tolerances.tolist(), strict=True):
        if energy(miss) > 1e-20 * energy(spec.look_row):  # otherwise any weights keep it
            constrained = constrained.with_rows(miss[None], tolerance)
    # Point nulls that cancel the look by themselves are not the constraints' fault.
    held = Constraints(constrained)
    if not Constraints(spec).keeps_look:
        held = held.with_loose_points()
    if not held.keeps_look:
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

    def on_exact_rows(constraints: Constraints) -> Complex:
        white = metric.whiten(np.vstack([pull.conj(), look_row, constraints.basis]))
        basis = row_basis(white[2:])
        start, towards_look = project_out(project_out(white[:2].conj(), basis), basis)
        start += towards_look * (1 - white[1] @ start) / max(energy(towards_look), TINY_POWER)
        # Whitening costs the nulls their last digits.
        return project_out(metric.apply(start, -0.5), constraints.basis) * spec.array.working

    adapted = on_exact_rows(Constraints(spec).with_loose_points())
    if spec.masks and task.max_loss_db is None:
        # The default bound is on what the masks cost, beyond what the interference does.
        share = min(spec.gain(adapted) / spec.gain(quiet), 1)
        spec = replace(spec, least_gain=spec.least_gain * share)
    design = task.solve(spec, LeastChange(adapted, metric, on_exact_rows))
    if task.controls.is_ideal:
        return design
    rows = _rejection_rows(design, interference, loading)
    return replace(design, constraints=replace(design.constraints, cost_rows=rows))


def _rejection_rows(
    design: Design, interference: Interference, loading: float
) -> tuple[RowLimit, ...]:
    """Return rows whose power is the interference that a change of the weights lets in."""
    constraints = design.constraints
    weights = design.weights
    excess = interference.powers / interference.noise - 1
    is_strong = excess > max(1, loading)
    if not is_strong.any():
        return ()
    # The design sits at a minimum, so to first order only the change in each mode adds power.
    modes = interference.modes[is_strong] * np.sqrt(excess[is_strong, None])
    rows = anchored(modes, constraints.look_row, weights)
    output = interference.output_power(weights) / interference.noise
    noise_only = min(output, 4 * energy(weights))  # a signal in the data is no yardstick
    limit = (_ADDED_POWER * noise_only) ** 0.5 / abs(constraints.look_row @ weights)
    # One real control for each element holds at most half as many rows; leave it some to spare.
    exact = max(int(np.count_nonzero(weights)) // 3 - len(constraints.basis), 0)
    return (RowLimit(rows, limit, exact),)
