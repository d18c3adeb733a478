"""The fit of xₙₛ = cₙ aₙₛ fₛ: a gain for each channel, the manifold, and a factor for each source.

It minimises Σ wₙₛ |xₙₛ − cₙ aₙₛ fₛ|² over the gains and the factors in turn. Cauchy's weights w
hold down the outliers.
"""

import numpy as np

from solvers.estimation.cabling import ChannelRows
from solvers.estimation.links import largest_group_by_sources
from solvers.estimation.manifold import Manifold, visible
from solvers.estimation.responses.positions import PositionEquations
from solvers.estimation.robust import LEAST_NOISE, cauchy_weights, most_noise, noise_variance
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import (
    ROUNDING_SHARE,
    TINY_FIELD,
    TINY_POWER,
    BoolArray,
    Complex,
    Integer,
    Real,
    at_unit_peak,
    phasors,
    squared,
)
from solvers.model.pacing import paced

_MOST_ROUNDS = 300
# A fit ends when a round changes the fitted data by less than this share of the noise's power.
_CONVERGED = 1e-6
# For the start, no entry counts for more than so many times its column's typical size.
_MOST_SIZE = 2.0
# A channel with this share of a typical gain is heard: it tells the noise, and has a position.
HEARD = 0.1
_MOST_NOISE = 0.1  # of an entry's power: a larger residual is taken for a fault of the model
_LOUD = 0.5  # of the size of the model's responses
# A descent finds an element within about a quarter of a wavelength. One whose row still leaves this
# share of its power is sought on a grid, if it sees enough sources to rule out a chance fit.
_LOST_SHARE = 0.2
_LEAST_SEARCH_SOURCES = 10
_CLEARLY_BETTER = 0.5
_MOST_SEARCHES = 3
_FEWER_SOURCES = "Use fewer sources."


class Alternation:
    """The unknowns of the fit, which begin at a rough start.

    Each column of the data is scaled, so that the factors and the gains have sizes near 1.
    """

    def __init__(self, data: Complex, responses: Complex) -> None:
        """Take the `data` x and the manifold's `responses` a, both (N, S)."""
        self._scale = 1 / (np.abs(responses).max() + TINY_FIELD)
        self.given_responses: Complex = responses * self._scale
        self.responses = self.given_responses
        sees = visible(responses)
        self.is_silent = np.asarray(sees.any(axis=0) & ~data.any(axis=0))  # (S,) of the sources
        sees &= ~self.is_silent
        self.is_determined = largest_group_by_sources(sees)
        self.sees: BoolArray = sees & self.is_determined[:, None]
        if not (data * self.sees).any():
            raise InfeasibleError("responses", "They are zero wherever a channel sees a source.")
        sizes = _typical_sizes(self.responses, self.sees)
        data = at_unit_peak(data)
        least_sizes = np.maximum(ROUNDING_SHARE * np.abs(data).max(axis=0), TINY_FIELD)
        data_sizes = np.maximum(_typical_sizes(data, self.sees), least_sizes)
        # A source that gave nothing, or that no determined channel sees, has the scale 0.
        self.data_scales = data_sizes / np.where(sizes > 0, sizes, np.inf)
        self.data: Complex = data / np.where(self.data_scales > 0, self.data_scales, np.inf)
        self.moves = np.zeros((len(data), 3))  # of the elements, in wavelengths
        self.equations: PositionEquations | None = None
        self.weights = self.sees.astype(np.float64)
        self.variance = 0.0  # of the noise in one entry
        self.gains, self.factors = self._start(sizes)

    def _start(self, sizes: Real) -> tuple[Complex, Complex]:
        """Return gains (N,) and factors (S,) from the first singular vectors of x · conj(a)."""
        limits = _MOST_SIZE * sizes / (np.abs(self.data) + TINY_FIELD)
        products = self.data * np.minimum(limits, 1) * self.responses.conj() * self.sees
        powers = squared(self.responses) * self.sees
        by_channel = np.sqrt(powers.sum(axis=1)) + TINY_FIELD
        by_source = np.sqrt(powers.sum(axis=0)) + TINY_FIELD
        balanced = products / by_source / by_channel[:, None]
        right = np.linalg.svd(balanced, full_matrices=False).Vh[0]
        factors = np.exp(1j * np.angle(right))
        return products @ factors.conj() / by_channel**2, factors

    @property
    def templates(self) -> Complex:
        """aₙₛ fₛ (N, S)."""
        return np.asarray(self.responses * self.factors)

    @property
    def fitted(self) -> Complex:
        return self.gains[:, None] * self.templates

    @property
    def residuals(self) -> Complex:
        return self.data - self.fitted

    @property
    def is_heard(self) -> BoolArray:
        sizes = np.abs(self.gains)
        typical = float(np.quantile(sizes[self.is_determined], 0.75))
        return np.asarray(self.is_determined & (sizes >= HEARD * typical))

    @property
    def row_sizes(self) -> Real:
        """The gains' sizes (N,) that the rows' powers give, beyond what noise may add."""
        counts = self.sees.sum(axis=1)
        powers = (squared(self.data) * self.sees).sum(axis=1)
        noises = counts * most_noise(min(self.variance, _MOST_NOISE), counts)
        signals = np.maximum(powers - noises, 0)
        templates = (squared(self.responses) * self.sees).sum(axis=1)
        return np.asarray(np.sqrt(signals / (templates + TINY_POWER)))

    @property
    def is_in_use(self) -> BoolArray:
        """The entries (N, S) of the channels that are heard, at the sources that they see."""
        return self.sees & self.is_heard[:, None]

    @property
    def coordinates(self) -> Integer:
        """How many of each element's coordinates are fitted, (N,)."""
        if self.equations is None:
            return np.zeros(len(self.gains), np.intp)
        return self.equations.known_axes

    @property
    def unknown_count(self) -> float:
        """The complex unknowns that the entries in use determine."""
        is_heard = self.is_heard
        sources = self.sees[is_heard].any(axis=0).sum()
        return float(is_heard.sum() + sources - 1 + self.coordinates[is_heard].sum() / 2)

    def fit_gains(self) -> None:
        for _ in paced(range(_MOST_ROUNDS), "responses", _FEWER_SOURCES):
            before = self.fitted
            self._reweigh()
            self._solve_factors_and_gains()
            if self._has_settled(before):
                break

    def fit_positions(self, manifold: Manifold) -> None:
        """Go on from the fitted gains, with a move of the elements in each round."""
        directions = manifold.directions()
        # A far displaced element has a small gain so far, although it is as loud as the others.
        is_movable = self.is_heard | (self.row_sizes > _LOUD)
        # It also looks like a row of outliers, so the first move trusts all entries.
        self.weights = self.sees.astype(np.float64)
        PositionEquations(directions, self.sees * squared(self.data), is_movable).check_determined()
        self._settle_positions(manifold, directions, is_movable)
        for _ in range(_MOST_SEARCHES):
            if not self._search_positions(manifold, directions):
                break
            self._settle_positions(manifold, directions, is_movable)

    def _search_positions(self, manifold: Manifold, directions: Real) -> bool:
        """Move the elements that fit badly to any far better place, and return whether any did."""
        assert self.equations is not None
        shares = ChannelRows(self.data, self.templates, self.sees).shares
        is_lost = (shares > _LOST_SHARE) & self.equations.is_movable
        is_lost &= self.sees.sum(axis=1) >= _LEAST_SEARCH_SOURCES
        given = ChannelRows(self.data, self.given_responses * self.factors, self.sees)
        has_moved = False
        for element in paced(np.flatnonzero(is_lost).tolist(), "responses", _FEWER_SOURCES):
            moves = self.equations.trial_moves(element)
            trial_shares = given.shares_after(element, phasors(moves @ directions[element].T))
            if trial_shares.min() < _CLEARLY_BETTER * shares[element]:
                self.moves[element] = moves[trial_shares.argmin()]
                self.weights[element] = self.sees[element]
                has_moved = True
        if has_moved:
            self.responses = manifold.moved(self.moves).responses * self._scale
            self.gains = _best_multiples(self.data, self.templates, self.weights)
        return has_moved

    def _settle_positions(
        self, manifold: Manifold, directions: Real, is_movable: BoolArray
    ) -> None:
        for _ in paced(range(_MOST_ROUNDS), "responses", _FEWER_SOURCES):
            before = self.fitted
            equations = PositionEquations(directions, self.weights * squared(before), is_movable)
            self._move(equations, manifold)
            self._solve_factors_and_gains()
            self._reweigh()
            if self._has_settled(before):
                break

    def _has_settled(self, before: Complex) -> bool:
        return float(squared(self.fitted - before).max()) < _CONVERGED * self.variance

    def _reweigh(self) -> None:
        squares = squared(self.residuals)
        self.variance = noise_variance(squares[self.is_in_use], int(self.unknown_count))
        self.variance += LEAST_NOISE
        self.weights = cauchy_weights(squares, self.variance) * self.sees

    def _solve_factors_and_gains(self) -> None:
        self.factors = _best_multiples(self.data.T, self.gains * self.responses.T, self.weights.T)
        self.gains = _best_multiples(self.data, self.templates, self.weights)

    def _move(self, equations: PositionEquations, manifold: Manifold) -> None:
        self.equations = equations
        step = equations.moves(self.data * self.fitted.conj())
        # The gains had taken up the mean phase of each move.
        mean_turns = np.vecdot(equations.mean_directions, step)
        self.gains = self.gains * phasors(-mean_turns)
        self.moves += step
        # The factors take up a move of the whole array, so the centroid is held.
        self.moves[equations.is_movable] -= self.moves[equations.is_movable].mean(axis=0)
        self.responses = manifold.moved(self.moves).responses * self._scale


def _typical_sizes(values: Complex, is_used: BoolArray) -> Real:
    """Return each column's upper quartile of the magnitudes in use, or its peak if that is zero."""
    falling = -np.sort(-np.abs(values) * is_used, axis=0)
    quartiles = np.take_along_axis(falling, is_used.sum(axis=0, keepdims=True) // 4, axis=0)[0]
    return np.asarray(np.where(quartiles > 0, quartiles, falling[0]))


def _best_multiples(data: Complex, templates: Complex, weights: Real) -> Complex:
    """Return for each row the multiple of its template that is nearest to its data."""
    powers = np.vecdot(weights, squared(templates))
    return np.asarray(np.vecdot(templates, weights * data) / (powers + TINY_POWER))
