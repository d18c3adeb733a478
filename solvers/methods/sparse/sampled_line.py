"""One axis of a lattice, as samples of a field whose sources lie in a known sector."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.model.lazy import cached_property
from solvers.model.numerics import Complex, Real, phasors


@dataclass(frozen=True, eq=False)
class SampledLine:
    count: int
    step: float  # in wavelengths
    low: float  # the sector's ends, as direction cosines along the line
    high: float
    upsample: int = 1

    @property
    def channels(self) -> int:
        """Real and phantom, from the first element to the last."""
        return (self.count - 1) * self.upsample + 1

    @property
    def occupancy(self) -> float:
        """The sector as a share of the widest that the samples determine."""
        return self.step * (self.high - self.low) if self.count > 1 else 1.0

    @property
    def is_undersampled(self) -> bool:
        """Whether sources that the elements cannot tell apart differ at the phantoms."""
        return self.upsample > 1 and self.occupancy > 1 + 1e-9

    def mirrored(self) -> "SampledLine":
        return replace(self, low=-self.high, high=-self.low)

    @property
    def _lags(self) -> Real:
        """From each element to each channel, in steps, (channels, count)."""
        return np.arange(self.channels)[:, None] / self.upsample - np.arange(self.count)

    def _correlation(self, lags: Real) -> Complex:
        # The mean of exp(j 2π u x) over the sector.
        centre = self.step * (self.low + self.high) / 2
        return np.asarray(phasors(centre * lags) * np.sinc(self.occupancy * lags))

    @cached_property
    def cross_correlation(self) -> Complex:
        """E[channel · element*] for a source anywhere in the sector, (channels, count)."""
        return self._correlation(self._lags)

    @property
    def correlation(self) -> Complex:
        """The same between the elements, (count, count)."""
        return self.cross_correlation[:: self.upsample]

    @cached_property
    def modes(self) -> tuple[Real, Complex]:
        """The eigenvalues (count,) and eigenvectors (count, count) of `correlation`."""
        places = np.arange(self.count, dtype=np.float64)
        # With the sector's centre taken out the matrix is real, and four times as quick.
        powers, shapes = np.linalg.eigh(np.sinc(self.occupancy * (places[:, None] - places)))
        ramp = phasors(places * (self.step * (self.low + self.high) / 2))
        return np.maximum(powers, 0), ramp[:, None] * shapes

    def mmse_matrix(self, noise: float) -> Complex:
        """Return the interpolator of least mean-square error, with `noise` in each channel.

        It is r (R + noise · I)⁻¹, (channels, count), with the `cross_correlation` r and the
        `correlation` R.
        """
        powers, shapes = self.modes
        matrix = (self.cross_correlation @ shapes / (powers + noise)) @ shapes.conj().T
        return self._passing_elements(matrix)

    def sinc_matrix(self) -> Complex:
        """Return Zatserkovsky's interpolator, with nodes at m·b and a bandwidth of 2π/b.

        Z(x) = C + Σₘ (Uₘ − C) exp(jπ s t) sin(πt) / (πt), where t = x/b − m, s is the sign of u,
        and C is the mean of the samples Uₘ.
        """
        lags = self._lags
        one_sided = self.low * self.high >= 0
        if not (one_sided and self.step > 0.5 and self.step * max(-self.low, self.high) <= 1):
            # Outside his case the band is centred on the sector, and 0 is no longer at its edge.
            centre = self.step * (self.low + self.high) / 2
            return self._passing_elements(phasors(centre * lags) * np.sinc(lags))
        # Zatserkovsky (21), with the sign of the imaginary term corrected.
        kernel = phasors(np.sign(self.low + self.high) * lags / 2) * np.sinc(lags)
        # Zatserkovsky (18, 19): the mean is taken out first, and put back afterwards.
        return self._passing_elements(kernel + (1 - kernel.sum(axis=1, keepdims=True)) / self.count)

    def _passing_elements(self, matrix: Complex) -> Complex:
        matrix[:: self.upsample] = np.eye(self.count)
        return matrix
