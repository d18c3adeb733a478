"""MVDR and LCMV: the least output power that keeps the look direction and the constraints."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solvers.analysis.metrics import noise_gain
from solvers.methods.task import Task
from solvers.model.beams import Beam
from solvers.model.errors import InfeasibleError
from solvers.model.interference import Interference
from solvers.model.lazy import cached_property
from solvers.model.numerics import (
    TINY_FIELD,
    TINY_POWER,
    Complex,
    Real,
    energy,
    project_out,
    row_basis,
    scalar_db,
)
from solvers.optimise.costs import Metric
from solvers.optimise.design import Design
from solvers.optimise.newton import anchored
from solvers.optimise.objectives import LeastChange
from solvers.optimise.realise import Solution
from solvers.spec.constraints import Constraints
from solvers.spec.spec import RowLimit, Spec

# The hardware may add this share to the output power, 0.5 dB, before its search stops.
_ADDED_POWER = 0.12
_LEAST_SINGULAR_LOADING = 1e-6
# A beam collects the echoes only if this share of the signal comes from the look itself.
_LEAST_DIRECT_SHARE = 0.25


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
class Rejection:
    """The interference that weights are designed against, and its diagonal loading."""

    interference: Interference
    loading: float  # as a multiple of the noise
    is_loading_forced: bool  # whether the data forced a loading that was not asked for

    @classmethod
    def of(cls, interference: Interference, loading_db: float | None) -> "Rejection":
        """Return it with the loading that was asked for, or else with what the data need."""
        if loading_db is None:
            return cls(interference, interference.advised_loading, interference.deficient)
        least = _LEAST_SINGULAR_LOADING * interference.deficient
        loading = 10 ** (loading_db / 10)
        return cls(interference, max(loading, least), loading <= least)

    @cached_property
    def metric(self) -> Metric:
        """The loaded matrix, in units of the noise."""
        interference = self.interference
        powers = interference.powers / interference.noise + self.loading
        has_rest = interference.floor or interference.deficient
        rest = interference.floor / interference.noise + self.loading if has_rest else powers[0]
        return Metric(rest, interference.modes, powers)


@dataclass(frozen=True, eq=False)
class Losses:
    """The output power that the nulls and the masks add, and then the hardware."""

    limits_db: float
    hardware_db: float


def adapt(
    task: Task,
    beam: Beam,
    rejection: Rejection,
    quiet: Complex,
    constraints: LinearConstraints | None = None,
) -> Solution:
    """Return the weights that reject the interference, and are `quiet` (N,) when there is none."""

    def solve(spec: Spec) -> Solution:
        constrained = spec if constraints is None else _with_constraints(spec, constraints)
        return task.realise(least_output(task, constrained, quiet, rejection))

    return task.in_time(partial(task.for_yield, task.spec(beam), solve, beam.plain), beam.plain)


def matched_weights(beam: Beam, signature: Complex) -> Complex:
    """Return the weights (N,) of the best SNR for a signal's `signature` (N,), with its echoes."""
    overlap = abs(np.vdot(signature, beam.look_row)) ** 2
    has_beam_at_look = overlap >= _LEAST_DIRECT_SHARE * energy(signature) * energy(beam.look_row)
    return signature.conj() if has_beam_at_look else beam.look_row.conj()


def unlimited_weights(solution: Solution) -> Complex:
    """Return the weights (N,) that the interference alone would have led to."""
    design = solution.design
    if design is None:
        return solution.setting.weights
    return design.weights if design.unconstrained is None else design.unconstrained


def output_losses(task: Task, beam: Beam, solution: Solution, interference: Interference) -> Losses:
    """Return what the stages of the solve added to the output, measured on `interference`."""
    design = solution.design
    continuous = solution.setting.weights if design is None else design.weights
    output = partial(relative_output, interference.output_power, beam)
    final = output(solution.setting.weights)
    ideal = final if task.controls.is_ideal else output(continuous)
    least = output(unlimited_weights(solution)) if task.masks or task.nulls.nulls else ideal
    # Too few snapshots show less noise than there is, and would overstate the loss.
    unseen = (
        interference.deficient * interference.noise / float(noise_gain(beam.look_row, continuous))
    )
    return Losses(
        scalar_db((ideal + unseen) / (least + unseen)),
        scalar_db((final + unseen) / (ideal + unseen)),
    )


def relative_output(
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


def least_output(task: Task, spec: Spec, quiet: Complex, rejection: Rejection) -> Design:
    """Return the design that rejects the interference, and is `quiet` (N,) when there is none.

    With Q the loaded matrix and σ² its noise, they minimise wᴴ(Q − σ²)w + σ²‖w − quiet‖². That is
    Capon's cost, but for the pull towards `quiet`; F(look) = 1 keeps it from cancelling a signal.
    """
    look_row = spec.look_row / energy(spec.look_row) ** 0.5
    interference = rejection.interference
    loading = rejection.loading
    metric = rejection.metric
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
