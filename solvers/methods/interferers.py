"""Interferers that the caller describes, and what weights leave of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from solvers.model.array import Array
from solvers.model.band import NARROWBAND, Band
from solvers.model.beams import Beam
from solvers.model.channel_errors import NO_ERRORS, ChannelErrors
from solvers.model.interference import Interference, from_sources
from solvers.model.memory import check_entries
from solvers.model.numerics import TINY_POWER, Complex, Integer, Real, energy, scalar_db, squared
from solvers.model.patches import patch_directions
from solvers.model.probes import Probes

# Gauss and Legendre's nodes across a band. With so many, weights gain nothing by fitting the nodes.
_NODES_PER_CYCLE = 2.5
_SPARE_NODES = 8
_NARROWER = "Send fewer or narrower interferers, or a smaller null_width_deg."


@dataclass(frozen=True, eq=False)
class Interferer:
    """An unpolarised one has its power in each of two orthogonal polarisations."""

    place: Probes  # one
    power: float  # over the noise in one element
    band: Band = NARROWBAND  # over which that is spread evenly


@dataclass(frozen=True, eq=False)
class Interferers:
    """K interferers as S uncorrelated tones from single directions, over white noise of power 1."""

    rows: Complex  # (C, S, N) the channels' responses to each component
    ratios: Real  # (S,) the frequencies
    owners: Integer  # (S,) the interferer that each belongs to
    shares: Real  # (S,) of its power
    powers: Real  # (K,)

    @classmethod
    def of(cls, array: Array, listed: Sequence[Interferer], radius_rad: float = 0) -> "Interferers":
        """Return them on `array`, each spread over the directions within `radius_rad`."""
        samples = [_samples(array, each, radius_rad) for each in listed]
        sizes = [len(probes) for probes, _ in samples]
        check_entries(sum(sizes) * array.radiators.count, "interferers", _NARROWER)
        parts = [array.component_rows(probes) for probes, _ in samples]
        owners = np.repeat(np.arange(len(listed)), sizes)
        rows = np.zeros((max(map(len, parts), default=1), len(owners), array.count), np.complex128)
        ratios = np.empty(len(owners))
        shares = np.empty(len(owners))
        for index, (part, (probes, own_shares)) in enumerate(zip(parts, samples, strict=True)):
            is_own = owners == index
            rows[: len(part), is_own] = part
            ratios[is_own] = probes.ratios
            shares[is_own] = own_shares
        return cls(rows, ratios, owners, shares, np.array([each.power for each in listed]))

    def interference(self, beam: Beam) -> Interference:
        channel_noise = float(np.max(beam.channel_powers))
        powers = self.powers[self.owners] * self.shares / channel_noise
        rows = self.rows.reshape(-1, self.rows.shape[-1])
        return from_sources(rows, np.tile(powers, len(self.rows)))

    def output_power(self, beam: Beam, weights: Complex) -> float:
        """Return the power of the interferers and the noise at the output."""
        noise = (squared(weights) * beam.channel_powers).sum()
        return float(noise + self.powers @ self._output_gains(weights, NO_ERRORS))

    def levels(self, beam: Beam, weights: Complex, errors: ChannelErrors = NO_ERRORS) -> Real:
        """Return the pattern's mean power (K,) over each one's band, over that at the look.

        With `errors`, both powers are also means over the built arrays.
        """
        return self._output_gains(weights, errors) / _look_gain(beam, weights, errors)

    def sinr_db(self, beam: Beam, weights: Complex, errors: ChannelErrors = NO_ERRORS) -> float:
        """Return the output's SINR for a signal as strong as the noise."""
        # The powers count against the mean of an element's factor, and the noise passes whole.
        noise = (1 + errors.scatter) * (squared(weights) * beam.channel_powers).sum()
        output = float(noise + self.powers @ self._output_gains(weights, errors))
        return -scalar_db(output / _look_gain(beam, weights, errors))

    def _output_gains(self, weights: Complex, errors: ChannelErrors) -> Real:
        gains = squared(self.rows @ weights).sum(axis=0)
        if errors:
            incoherent = squared(self.rows).sum(axis=0) @ squared(weights)
            gains += errors.scatter_at(self.ratios) * incoherent
        return np.bincount(self.owners, gains * self.shares, len(self.powers)).astype(np.float64)


def _look_gain(beam: Beam, weights: Complex, errors: ChannelErrors) -> float:
    scattered = errors.scatter * energy(beam.component_rows * weights)
    return max(float(beam.power(weights)) + scattered, TINY_POWER)


def _samples(array: Array, interferer: Interferer, radius_rad: float) -> tuple[Probes, Real]:
    """Return the tones that stand for an interferer, and their shares (S,) of its power."""
    place = interferer.place
    band = interferer.band
    if not (band.width or radius_rad):
        return place, np.ones(1)
    length = array.radiators.resolution(float(place.ranges)).length(band.high)
    directions = place.directions
    if radius_rad:
        directions = patch_directions(directions[0], radius_rad, length)
    count = math.ceil(_NODES_PER_CYCLE * band.cycles(length)) + _SPARE_NODES if band.width else 1
    check_entries(count * max(count, len(directions)), "interferers", _NARROWER)
    nodes, weights = legendre.leggauss(count)
    ratios = np.repeat(band.centre + nodes * band.width / 2, len(directions))
    probes = Probes(np.tile(directions, (count, 1)), ratios, place.polarisation, place.ranges)
    return probes, np.repeat(weights / (2 * len(directions)), len(directions))
