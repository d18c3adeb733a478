"""What each channel would give for each source, if all the channels had the gain 1."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.model import near_field
from solvers.model.array import Array
from solvers.model.errors import InvalidInputError
from solvers.model.lazy import cached_property
from solvers.model.memory import check_entries
from solvers.model.numerics import TINY_POWER, BoolArray, Complex, Real, squared
from solvers.model.polarisation import TOTAL, unit_vectors
from solvers.model.probes import Probes

# A channel sees a source if it responds with this share of the strongest channel's field. Less
# would calibrate more of a conformal array, on the part of a pattern that is known least well.
_VISIBLE = 10 ** (-30 / 20)
# The elements share no polarisation if more than this share of their power lies in other ones.
_MOST_UNSHARED = 0.25


@dataclass(frozen=True, eq=False)
class Manifold:
    """The responses of an array's N working channels to S sources."""

    array: Array
    sources: Probes
    # (S,) for a source whose polarisation was assumed: the share of the elements' power outside it
    unshared: Real

    @classmethod
    def of(cls, array: Array, directions: Real, ranges: Real, components: list[str]) -> "Manifold":
        """Return it for sources towards `directions` (S, 3), each with a named component.

        A source whose component is the total field has the polarisation that the elements share.
        """
        is_vector = array.radiators.patterns.is_vector
        entries = (3 if is_vector else 1) * len(directions) * array.radiators.count
        check_entries(entries, "sources", "Use fewer sources.")
        sources = Probes(directions, 1.0, TOTAL, ranges)
        if not is_vector:
            return cls(array, sources, np.zeros(len(sources)))
        vectors, unshared = _shared_polarisations(array, sources)
        for index, name in enumerate(components):
            if name != TOTAL:
                vectors[index] = unit_vectors(name, directions[index])
                unshared[index] = 0
        if unshared.max() > _MOST_UNSHARED:
            raise InvalidInputError(
                f"sources[{unshared.argmax()}].polarization",
                "Required, since the elements differ in polarisation",
            )
        return cls(array, sources.along(vectors), unshared)

    @cached_property
    def responses(self) -> Complex:
        """aₙₛ (N, S)."""
        array = self.array
        return np.ascontiguousarray(array.rows(self.sources)[:, array.working].T)

    def moved(self, moves: Real) -> "Manifold":
        """Return it after the working elements have made these `moves` (N, 3)."""
        array = self.array
        positions = array.positions.copy()
        positions[array.working] += moves
        layout = replace(array.radiators.layout, positions=positions, lattice=None, stack=None)
        radiators = replace(array.radiators, layout=layout)
        return replace(self, array=replace(array, radiators=radiators))

    def directions(self) -> Real:
        """Return the unit vectors (N, S, 3) from each working element to each source."""
        positions = self.array.positions[self.array.working]
        check_entries(3 * len(positions) * len(self.sources), "sources", "Use fewer sources.")
        return near_field.paths(positions, self.sources)[1]().transpose(1, 0, 2)


def visible(responses: Complex) -> BoolArray:
    """Mark the entries of `responses` (N, S) at which a channel sees a source."""
    sizes = np.abs(responses)
    # A source behind every element is seen by none, whatever rounding leaves of its field.
    return np.asarray(sizes > _VISIBLE * np.maximum(sizes.max(axis=0), _VISIBLE * sizes.max()))


def _shared_polarisations(array: Array, sources: Probes) -> tuple[Complex, Real]:
    """Return the polarisations (S, 3) that receive most, and the share (S,) that each leaves."""
    fields = array.vector_rows(sources).transpose(1, 0, 2)  # (S, 3, N)
    powers, vectors = np.linalg.eigh(fields @ fields.conj().transpose(0, 2, 1))
    total = squared(fields).sum(axis=(1, 2))
    return vectors[:, :, -1].copy(), (total - powers[:, -1]) / (total + TINY_POWER)
