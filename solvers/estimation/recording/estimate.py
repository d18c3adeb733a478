"""From a recording, or its covariance, to a fit of the gains."""

from dataclasses import replace

import numpy as np

from solvers.estimation.cabling import with_better_order
from solvers.estimation.fit import GainFit, Misfit
from solvers.estimation.links import largest_group
from solvers.estimation.manifold import visible
from solvers.estimation.recording import review
from solvers.estimation.recording.coefficients import Coefficients
from solvers.estimation.recording.glitches import find_glitches
from solvers.estimation.recording.refinement import Solution, best_solution, phases_alone
from solvers.estimation.recording.stefcal import rough_fits
from solvers.model.errors import InfeasibleError, InvalidInputError
from solvers.model.memory import check_entries
from solvers.model.numerics import BoolArray, Complex, Integer, at_unit_peak, energy

# Noise alone fits a source whose correlations have 2N times its own power. A true one has more.
_LEAST_EXPLAINED = 4.0
# A model that leaves more than this share of the power bends the gains' sizes to what it lacks, and
# may even switch off a part of the array. It is then trusted for the phases alone. So it is if this
# share of the channels come out at under half the size that their own rows have.
_MOST_UNEXPLAINED = 0.1
_MOST_SHRUNK = 0.25


def check_size(channels: int, sources: int) -> None:
    check_entries((2 * channels + sources**2) ** 2, "array", "Calibrate a part of it at a time.")


def fit_snapshots(snapshots: Complex, responses: Complex, is_pair: BoolArray) -> GainFit:
    """Return the same as `fit_covariance`, from `snapshots` (N, K) without their glitches."""
    snapshots = at_unit_peak(snapshots)
    is_glitch = find_glitches(snapshots, responses.shape[1])
    kept = snapshots[:, ~is_glitch]
    covariance = at_unit_peak(kept @ kept.conj().T)
    fit = fit_covariance(covariance, kept.shape[1], responses, is_pair, "snapshots")
    return replace(fit, dropped_snapshots=np.flatnonzero(is_glitch))


def fit_covariance(
    covariance: Complex,
    snapshots: int | None,
    responses: Complex,
    is_pair: BoolArray,
    field: str = "covariance",
) -> GainFit:
    """Return the gains c for which diag(c) A P Aᴴ diag(c)ᴴ is nearest to `covariance` (N, N).

    Only the pairs `is_pair` (N, N) count. `responses` A are (N, S), and the covariance is the mean
    of so many `snapshots`, if that is known. A refusal names the data's `field`.
    """
    sees = visible(responses).astype(np.float64)
    is_linked = is_pair & (sees @ sees.T > 0)
    is_determined = largest_group(is_linked)
    among = np.ix_(is_determined, is_determined)
    data = Coefficients(covariance[among], is_linked[among], snapshots)
    responses = at_unit_peak(responses[is_determined])
    _check_pairs(data, responses.shape[1], is_pair)
    _check_values(data, responses.shape[1], field)
    solution, is_unique = best_solution(data, responses)
    _check_heard(data, solution, field)

    def rough_share(order: Integer, is_conjugated: bool) -> float:
        values = data.bounded[np.ix_(order, order)]
        weights = data.is_pair[np.ix_(order, order)].astype(np.float64)
        cost = rough_fits(values.conj() if is_conjugated else values, weights, responses)[0][0]
        return cost / energy(values)

    misfit = review.find_misfit(data, solution)
    is_phase_only = _bends_sizes(data, solution, misfit)
    if is_phase_only:
        solution = phases_alone(data, responses)
        misfit = review.find_misfit(data, solution)
    misfit = with_better_order(misfit, rough_share)

    def on_channels(gains: Complex) -> Complex:
        """Return gains (n, ...) of the coefficients as those (N, ...) of the covariance."""
        whole = np.zeros((len(is_determined), *gains.shape[1:]), np.complex128)
        whole[is_determined] = (gains.T * data.amplitudes).T
        return whole

    def residual_share(gains: Complex) -> float:
        fitted = replace(solution.model, gains=gains[is_determined]).matrix
        measured = data.covariance[data.is_pair]
        return energy(measured - fitted[data.is_pair]) / energy(measured)

    # As few snapshots as sources leave no noise to be seen.
    has_noise = snapshots is None or snapshots > responses.shape[1]
    return GainFit(
        on_channels(solution.model.gains),
        is_determined,
        on_channels(review.draw_errors(data, solution, misfit)) if has_noise else None,
        residual_share,
        misfit.on_channels(is_determined, is_square=True),
        are_errors_guessed=snapshots is None or is_phase_only,
        is_phase_only=is_phase_only,
        least_sizes=on_channels(review.least_sizes(data, solution).astype(np.complex128)).real,
        is_unique=is_unique and not solution.information.is_singular,
    )


def _bends_sizes(data: Coefficients, solution: Solution, misfit: Misfit) -> bool:
    """Whether the model fits so badly that the gains' sizes cannot be trusted."""
    if misfit.carried:
        return False
    is_shrunk = 2 * np.abs(solution.model.gains) < review.least_sizes(data, solution)
    shrunk_share = float((is_shrunk & data.is_loud).mean())
    return misfit.unexplained > _MOST_UNEXPLAINED or shrunk_share > _MOST_SHRUNK


def _check_pairs(data: Coefficients, sources: int, is_pair: BoolArray) -> None:
    """Refuse fewer pairs than unknowns. `is_pair` are those that the baselines allow."""
    channels = len(data.is_pair)
    pairs = int(data.is_pair.sum()) // 2
    # Two channels tell their phases, and their powers stand in for the rest.
    needed = 1 if (channels, sources) == (2, 1) else channels + (sources - 1) // 2
    if pairs >= needed:
        return
    is_cut = is_pair.sum() < len(is_pair) * (len(is_pair) - 1)
    remedy = "Use a shorter min_baseline" if is_cut else "Use fewer sources"
    raise InfeasibleError(
        "min_baseline" if is_cut else "sources",
        f"Too few pairs of channels ({pairs}) are left to tell {len(is_pair)} gains and the "
        f"sources' powers. {remedy}, or measure one source at a time, as `responses`.",
    )


def _check_values(data: Coefficients, sources: int, field: str) -> None:
    if data.covariance.diagonal().real.min() < 0:
        raise InvalidInputError(field, "Has a negative power on its diagonal")
    if data.snapshots is not None and data.snapshots < sources:
        raise InfeasibleError(
            "snapshots" if field == "snapshots" else "snapshot_count",
            f"The snapshots ({data.snapshots}) are too few to tell {sources} sources apart. Record "
            "at least as many as there are sources, and better hundreds.",
        )
    if not energy(data.covariance[data.is_pair]):
        raise _silence(field)


def _check_heard(data: Coefficients, solution: Solution, field: str) -> None:
    explained = energy(solution.model.matrix[data.is_counted])
    noise = min(data.residual_variance(solution.model), 1 / solution.snapshots)
    if explained < _LEAST_EXPLAINED * len(data.is_pair) * noise:
        raise _silence(field)


def _silence(field: str) -> InfeasibleError:
    return InfeasibleError(
        field,
        "The channels agree with the sources no more than noise would. Check the sources' "
        "directions and that the channels share a clock, or use a longer recording.",
    )
