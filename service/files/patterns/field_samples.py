"""A far field at one frequency, as a file samples it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from service.files.patterns.polarisation import to_vector
from solvers.model.numerics import TINY_FIELD, BoolArray, Complex, Integer, Real

_REPEAT_TOLERANCE = 1e-3  # of the peak: what rounding may leave between two rows for one direction


@dataclass(frozen=True, eq=False)
class FieldSamples:
    """M directions in the file's order. θ may be negative or past 180°, as in a cut."""

    lines: Integer  # (M,) where each sample stands in the file
    theta_deg: Real
    phi_deg: Real
    total: Complex  # (M,) the amplitude; with its phase too, if there are no components
    # (2, M) Eθ and Eφ along the unit vectors of these very angles, if the file determines both.
    vector: Complex | None = None
    components: Mapping[str, Complex] = field(default_factory=dict)  # what it has otherwise
    frequency_hz: float | None = None
    label: str = ""  # what tells it from others at the same frequency
    # (2, M) `vector` at the file's own scale, where it was rescaled to a gain.
    unscaled: Complex | None = None

    def __getitem__(self, index: Integer | BoolArray) -> "FieldSamples":
        return replace(
            self,
            lines=self.lines[index],
            theta_deg=self.theta_deg[index],
            phi_deg=self.phi_deg[index],
            total=self.total[index],
            vector=None if self.vector is None else self.vector[:, index],
            components={name: values[index] for name, values in self.components.items()},
            unscaled=None if self.unscaled is None else self.unscaled[:, index],
        )

    def as_excited(self) -> "FieldSamples":
        """Return the field for the file's own excitation.

        A gain is against the power that a port accepts, which differs from one port to the next.
        """
        if self.unscaled is None:
            return self
        total = np.linalg.norm(self.unscaled, axis=0).astype(np.complex128)
        return replace(self, total=total, vector=self.unscaled, unscaled=None)


def from_components(
    lines: Integer,
    theta_deg: Real,
    phi_deg: Real,
    components: Mapping[str, Complex],
    gain_amplitudes: Real | None = None,
    frequency_hz: float | None = None,
    label: str = "",
) -> FieldSamples:
    """Return the field with these complex components, scaled to the root of a gain, if given."""
    vector = to_vector(theta_deg, phi_deg, components)
    parts = np.array([*components.values()]) if vector is None else vector
    total = np.linalg.norm(parts, axis=0) if gain_amplitudes is None else gain_amplitudes
    unscaled = None
    if vector is not None and gain_amplitudes is not None:
        unscaled = vector
        vector = vector / np.maximum(np.linalg.norm(vector, axis=0), TINY_FIELD) * gain_amplitudes
    total = total.astype(np.complex128)
    others = components if vector is None else {}
    return FieldSamples(
        lines, theta_deg, phi_deg, total, vector, others, frequency_hz, label, unscaled
    )


def concatenate(parts: list[FieldSamples]) -> FieldSamples:
    """Return the cuts of one pattern as one field, with the components that they all have."""
    vectors = [part.vector for part in parts if part.vector is not None]
    unscaled = [part.unscaled for part in parts if part.unscaled is not None]
    shared = [name for name in parts[0].components if all(name in p.components for p in parts)]
    return FieldSamples(
        np.concatenate([part.lines for part in parts]),
        np.concatenate([part.theta_deg for part in parts]),
        np.concatenate([part.phi_deg for part in parts]),
        np.concatenate([part.total for part in parts]),
        np.hstack(vectors) if len(vectors) == len(parts) else None,
        {name: np.concatenate([part.components[name] for part in parts]) for name in shared},
        parts[0].frequency_hz,
        parts[0].label,
        np.hstack(unscaled) if len(unscaled) == len(parts) else None,
    )


def join_cuts(blocks: list[FieldSamples]) -> list[FieldSamples]:
    """Join the blocks that share a frequency and a label, unless they contradict each other.

    Solvers write a block for each cut, but also for each excitation.
    """
    groups = defaultdict(list)
    for block in blocks:
        groups[block.frequency_hz, block.label].append(block)
    patterns = []
    for group in groups.values():
        joined = concatenate(group)
        values = joined.total[None] if joined.vector is None else joined.vector
        is_one = len(group) == 1 or all(find_clash(joined, part) is None for part in values)
        patterns += [joined] if is_one else group
    return patterns


def find_clash(pattern: FieldSamples, values: Complex) -> tuple[int, int] | None:
    """Return two lines that give one direction different `values`, the earlier first."""
    places = pattern.theta_deg + 1j * pattern.phi_deg
    _, first, which = np.unique(places, return_index=True, return_inverse=True)
    clashes = np.abs(values - values[first[which]]) > _REPEAT_TOLERANCE * np.abs(values).max()
    if not clashes.any():
        return None
    later = clashes.argmax()
    return int(pattern.lines[first[which[later]]]), int(pattern.lines[later])
