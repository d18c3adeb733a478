"""Erokhin's direct method and the beamspace method, on an evenly spaced line.

Both give every frequency the pattern of a prototype: J elements half a wavelength apart, with
P(u) = Σ pⱼ exp(jπ j u) and j counted from the middle.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from solvers.methods.fir.bank import SHORTER, Bank, Fit
from solvers.model.array import Array
from solvers.model.components import group_fields
from solvers.model.lazy import cached_property
from solvers.model.look import Look
from solvers.model.numerics import Complex, Real, phasors, squared
from solvers.model.pacing import paced

_OVERSAMPLING = 4  # of the 2-D transform, along each side
_PAPERS_LEVEL = 10 ** (-32 / 10)  # the mean null that both methods reach on the paper's array
_MOST_REPAIRS = 8
_REPAIR_DAMPING = 1e-3


@dataclass(frozen=True, eq=False)
class Prototype:
    array: Array
    look: Look
    fit: Fit
    step: float  # between the real elements, in wavelengths
    taper: Real  # (N,) across the real elements
    reference: float  # the frequency at which the prototype is as long as the array
    null_count: int

    @cached_property
    def size(self) -> int:
        """J, with room for the nulls."""
        filled = min(round(2 * self.array.count * self.step * self.reference), self.array.count)
        return max(filled, self.null_count + 2 * bool(self.null_count), 1)

    @cached_property
    def orders(self) -> Real:
        return np.arange(self.size, dtype=np.float64) - (self.size - 1) / 2

    @cached_property
    def gains(self) -> Complex:
        """Each channel's gain (N,) towards the look, which the filters undo; 1 if failed."""
        gains = np.where(self.array.working, self.array.gains, 1)
        return np.asarray(
            gains * group_fields(self.array.radiators.patterns, self.look.probes())[0, 0]
        )

    def steered(self, u: float, *, tapered: bool) -> Complex:
        """Return the prototype's weights (J,) for a beam of height 1 at `u`."""
        places = self.orders * len(self.taper) / self.size + (len(self.taper) - 1) / 2
        shape = np.interp(places, np.arange(len(self.taper)), self.taper) + 1e-9
        amplitudes = shape if tapered else np.ones(self.size)
        return np.asarray(amplitudes / amplitudes.sum() * phasors(-self.orders * u / 2))

    def _coefficients(self, weights: Complex) -> Complex:
        """Return P's Fourier coefficients (K, N) at each frequency, which are sums of sincs."""
        x = self.array.positions[:, 0, None]
        ratios = self.fit.ratios.tolist()
        return np.array([np.sinc(self.orders - 2 * ratio * x) @ weights for ratio in ratios])

    @cached_property
    def _scales(self) -> Real:
        """The factor (K, 1) for a gain of 1 at the look. On an endless line it is 2 d / λ."""
        currents = self._coefficients(self.steered(float(self.look.direction[0]), tapered=True))
        paths = self.array.radiators.path_phasors(self.look.probes(self.fit.ratios))
        return np.asarray(1 / np.maximum(np.abs((paths * currents).sum(1, keepdims=True)), 1e-9))

    def by_formula(self, weights: Complex) -> Complex:
        """Return taps (N, M) for the prototype's `weights` (J,), with no transform."""
        return self.fit.taps(self._scales * self._coefficients(weights) / self.gains)

    def by_transform(self, weights: Complex) -> Complex:
        """Return taps (N, M) from a 2-D inverse FFT of P (Sekiguchi and Karasawa)."""
        sampling = self.fit.sampling
        count = self.array.count
        in_time, in_space = (
            fft.fftfreq(fft.next_fast_len(_OVERSAMPLING * size + 32))
            for size in (sampling.length, count)
        )
        ratios = sampling.carrier + sampling.rate * in_time[:, None]
        # Past the horizon P keeps its last value: a step there would ring across the elements.
        u = np.clip(in_space / (self.step * np.maximum(ratios, 1e-30)), -1, 1)
        plane = np.polyval(weights[::-1], phasors(u / 2)) * phasors(self.orders[0] * u / 2)
        plane *= phasors(in_space * (count - 1) / 2 - in_time[:, None] * sampling.delay)
        responses = fft.fft(plane * (ratios > 0), norm="forward")[:, :count] / self.gains
        taps = fft.ifft(responses, axis=0)[: sampling.length].T
        taps *= np.kaiser(sampling.length + 2, 2.0)[1:-1]
        return np.asarray(2 * taps.real if sampling.is_real else taps, np.complex128)

    def fields(self, taps: Complex, u: Real, ratios: Real) -> Complex:
        """Return the array factor (K, Q) of `taps`."""
        currents = Bank(self.fit.sampling, taps)(ratios) * self.gains
        x = self.array.positions[:, 0]
        return np.array(
            [
                phasors(np.outer(ratio * u, x)) @ at_ratio
                for ratio, at_ratio in zip(ratios, currents, strict=True)
            ]
        )

    def combine(
        self, system: Complex, wanted: Complex, beams: list[Complex], rcond: float
    ) -> Complex:
        """Return the sum of `beams` whose coefficients solve `system`: real ones for real taps."""
        if self.fit.sampling.is_real:
            system = np.concatenate([system.real, system.imag])
            wanted = np.concatenate([wanted.real, wanted.imag])
        coefficients = np.linalg.lstsq(system, wanted, rcond=rcond)[0]
        return np.asarray(np.tensordot(coefficients, beams, 1), np.complex128)


def direct(prototype: Prototype, nulls_u: Real) -> Complex:
    """Add a beam towards the look and one towards each null, in shares found at one frequency.

    The taps (N, M) are Σᵢ αᵢ hᵢ, where Σᵢ αᵢ Fᵢ is 1 at the look and 0 at each null (Erokhin's
    formulas 3 and 4).
    """
    aimed_u = np.append(prototype.look.direction[0], nulls_u)
    band = prototype.fit.band
    beams = []
    for u in paced(aimed_u.tolist(), "taps", SHORTER):
        beams.append(prototype.by_formula(prototype.steered(u, tapered=True)))
    centre = np.array([(band.low + band.high) / 2])
    system = np.transpose([prototype.fields(beam, aimed_u, centre)[0] for beam in beams])
    wanted = np.eye(len(aimed_u), dtype=np.complex128)[0]
    return prototype.combine(system, wanted, beams, 1e-8)  # Erokhin (3) and (4)


def beamspace(prototype: Prototype, nulls_u: Real) -> Complex:
    """Take from the main beam the orthogonal beams' best match to it in the nulls."""
    look_u = float(prototype.look.direction[0])
    ratios = prototype.fit.ratios
    main = prototype.by_transform(prototype.steered(look_u, tapered=True))
    if not len(nulls_u):
        return main
    # Each of these beams is zero at the look. Those nearest the nulls do the work.
    aimed_u = look_u + 2 * np.arange(1, prototype.size) / prototype.size
    distances = np.abs((aimed_u[:, None] - nulls_u + 1) % 2 - 1)
    nearest = np.unique(np.argsort(distances, axis=0, kind="stable")[:2])
    beams = []
    for u in paced(aimed_u[nearest].tolist(), "taps", SHORTER):
        beams.append(prototype.by_transform(prototype.steered(u, tapered=False)))
    leak, *columns = (prototype.fields(beam, nulls_u, ratios).ravel() for beam in (main, *beams))
    # A loose cut-off: a mix that barely reaches the nulls would be large, and raise the sidelobes.
    return main - prototype.combine(np.transpose(columns), leak, beams, 0.05)


def repair(prototype: Prototype, taps: Complex, nulls_u: Real) -> tuple[Complex, int]:
    """Return taps (N, M) with the look and the nulls restored if need be, and the passes made.

    Both methods take the line for whole, and for longer than the prototype. Where it is not, each
    pass adds at every frequency the smallest currents that make up the difference.
    """
    array = prototype.array
    fit = prototype.fit
    gains = prototype.gains
    aimed_u = np.append(prototype.look.direction[0], nulls_u)
    x = array.positions[:, 0]
    rows = phasors(fit.ratios[:, None, None] * np.outer(aimed_u, x)) * array.working
    adjoints = rows.conj().mT
    wanted = np.eye(len(aimed_u))[0]
    grams = rows @ adjoints + _REPAIR_DAMPING * len(x) * np.eye(len(aimed_u))
    inverses = np.asarray(np.linalg.inv(grams), np.complex128)
    shares = np.gradient(fit.ratios) if fit.count > 1 else np.ones(1)
    taps = taps * array.working[:, None]
    passes = 0
    while passes < _MOST_REPAIRS:
        fields = _times(rows, fit.phasors @ taps.T * gains)
        levels = squared(fields[:, 1:]) / np.maximum(squared(fields[:, :1]), 1e-30)
        is_deep = (shares @ levels <= _PAPERS_LEVEL * shares.sum()).all()
        if is_deep and (passes or array.working.all()):
            break
        currents = _times(adjoints, _times(inverses, wanted - fields))
        taps = taps + fit.taps(currents / gains)
        passes = passes + 1
    return taps, passes


def _times(matrices: Complex, vectors: Complex) -> Complex:
    return np.asarray((matrices @ vectors[..., None])[..., 0], np.complex128)
