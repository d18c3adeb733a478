"""The random errors by which a built array differs from the one that was described."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.model.numerics import Real

# Errors that are scaled up stop here. The beam is long lost by then, and the numbers stay finite.
_MOST_VARIANCE = 30.0
MOST_FAILURE_RATE = 0.999


@dataclass(frozen=True)
class ChannelErrors:
    """Each element is multiplied by exp(a + jφ), is displaced, and may be dead.

    The errors are independent, and a, φ and the displacement are Gaussian with these RMS values.
    """

    phase_rad: float = 0.0
    amplitude_nepers: float = 0.0
    failure_rate: float = 0.0
    position: float = 0.0  # of each coordinate, in wavelengths at the reference frequency

    def __bool__(self) -> bool:
        return bool(self.phase_rad or self.amplitude_nepers or self.failure_rate or self.position)

    def scaled(self, factor: float) -> "ChannelErrors":
        """Return the errors that scatter about `factor` times the field."""
        most = math.sqrt(_MOST_VARIANCE)
        return ChannelErrors(
            min(factor * self.phase_rad, most),
            min(factor * self.amplitude_nepers, most),
            min(factor**2 * self.failure_rate, MOST_FAILURE_RATE),
            factor * self.position,
        )

    @property
    def scatter(self) -> float:
        """The variance of an element's factor over its squared mean, at the reference frequency.

        σ² = exp(σφ² + σa² + (k σp)²) / (1 − p) − 1, where p is the failure rate.
        """
        return math.expm1(min(self._gain_exponent + self._path_rad**2, _MOST_VARIANCE))

    def scatter_at(self, ratios: float | Real) -> float | Real:
        """Return the same at other frequencies, where a displacement is another phase."""
        if not self.position:
            return self.scatter
        return np.expm1(
            np.minimum(self._gain_exponent + self.path_variance(ratios), _MOST_VARIANCE)
        )

    def path_variance(self, ratios: float | Real) -> Real:
        """Return (k σp)², the variance of the phase that a displacement adds in any direction."""
        return np.minimum(np.square(self._path_rad * ratios), _MOST_VARIANCE)

    @property
    def in_phase_share(self) -> float:
        """The share of the scatter that changes an element's size, and not its phase."""
        in_size = self._gain_exponent - self.phase_rad**2
        total = self._gain_exponent + self._path_rad**2
        return in_size / total if total else 0.0

    @property
    def _path_rad(self) -> float:
        return 2 * math.pi * self.position

    @property
    def _gain_exponent(self) -> float:
        return self.phase_rad**2 + self.amplitude_nepers**2 - math.log1p(-self.failure_rate)


NO_ERRORS = ChannelErrors()
