"""A request's nulls on its array, prepared once for every solver and every beam."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.model.array import Array
from solvers.model.band import NARROWBAND, Band
from solvers.model.directions import AZ_EL, AnglePair
from solvers.model.lazy import cached_property
from solvers.model.memory import check_entries
from solvers.model.numerics import (
    FLOOR_POWER,
    ROUNDING_SHARE,
    Complex,
    Integer,
    Real,
    energy,
    row_basis,
    squared,
)
from solvers.model.polarisation import TOTAL
from solvers.model.probes import Probes
from solvers.spec.boxes import Box
from solvers.spec.regions import USUAL_LEVEL, Region
from solvers.spec.requirements import Requirement


@dataclass(frozen=True)
class Null:
    direction: tuple[float, float, float]
    depth_db: float
    widths_deg: tuple[float, float] = (0.0, 0.0)  # in full, along the angles of `pair`
    pair: AnglePair = AZ_EL
    centre_deg: tuple[float, float] | None = None  # at a pole, `direction` does not tell it
    polarisation: str = TOTAL
    range: float = math.inf  # in wavelengths

    @property
    def is_point(self) -> bool:
        return not any(self.widths_deg)

    @cached_property
    def box(self) -> Box:
        centre_deg = np.array(self.centre_deg or self.pair.angles(np.array(self.direction)))
        half_deg = np.array(self.widths_deg) / 2
        return Box(self.pair, centre_deg - half_deg, centre_deg + half_deg)

    def centre(self, ratios: float | Real = 1.0) -> Probes:
        """Return probes of its centre, at one frequency or at several."""
        directions = np.tile(self.direction, (np.size(ratios), 1))
        return Probes(directions, ratios, self.polarisation, self.range)

    def requirement(self, array: Array, band: Band, name: str = "") -> Requirement:
        limit = 10 ** (self.depth_db / 20)
        level = min(limit, USUAL_LEVEL)
        patch = self.box.patch(array.radiators.resolution(self.range), band.high, level=level)
        region = Region(array, (patch,), band, None, "nulls", self.polarisation, self.range, level)
        return Requirement(region, limit, name=name)


@dataclass(frozen=True, eq=False)
class NullSet:
    array: Array
    nulls: tuple[Null, ...]
    band: Band | None = None

    @cached_property
    def directions(self) -> Real:
        """Each null's centre, (Q, 3)."""
        return np.array([null.direction for null in self.nulls]).reshape(-1, 3)

    @cached_property
    def limits(self) -> Real:
        """The level that each null must get under, as a ratio of fields, (Q,)."""
        return np.array([10 ** (null.depth_db / 20) for null in self.nulls])

    @cached_property
    def centre_rows(self) -> Complex:
        """Rows (C, Q, N) whose powers add up to that at each centre, at the reference frequency."""
        array = self.array
        nulls = self.nulls
        check_entries(len(nulls) * array.radiators.count, "nulls", "Use fewer nulls.")
        if all(null.polarisation == TOTAL and null.range == math.inf for null in nulls):
            return array.component_rows(Probes(self.directions))
        return stacked_rows(array, [null.centre() for null in nulls])

    @cached_property
    def requirements(self) -> tuple[Requirement, ...]:
        """Every null as a region with a limit."""
        return tuple(
            null.requirement(self.array, self.band or NARROWBAND, f"nulls[{index}]")
            for index, null in enumerate(self.nulls)
        )

    @cached_property
    def regions(self) -> dict[int, Requirement]:
        """The nulls that are more than one direction at the reference frequency, by index."""
        wide = [index for index, null in enumerate(self.nulls) if self.band or not null.is_point]
        return {index: self.requirements[index] for index in wide}

    @cached_property
    def points(self) -> tuple[Complex, Integer]:
        """The rows (K, N) that can be held at zero exactly, and the null (K,) that each is of.

        A point null has one for each tone and each component that the elements radiate there. A
        continuous band leaves it none.
        """
        array = self.array
        band = self.band
        points = np.array(
            [index for index, null in enumerate(self.nulls) if null.is_point], np.intp
        )
        if band is None and array.is_isotropic:  # a control loop's usual case
            return self.centre_rows[0, points], points
        parts = [(np.empty((1, 0, array.count), np.complex128), points[:0])]
        if band is None:
            parts.append((self.centre_rows[:, points], points))
        elif band.tones is not None:
            entries = len(points) * len(band.tones) * array.radiators.count
            check_entries(entries, "nulls", "Use fewer nulls or frequencies.")
            for index in points:
                rows = array.component_rows(self.nulls[index].centre(band.tones))
                parts.append((rows, np.full(len(band.tones), index)))
        rows = np.concatenate(
            [independent_rows(part).reshape(-1, array.count) for part, _ in parts]
        )
        owner = np.concatenate([nulls.repeat(min(len(part), array.count)) for part, nulls in parts])
        radiates = squared(rows).sum(axis=1) > FLOOR_POWER * energy(array.calibration)
        return rows[radiates], owner[radiates]

    @cached_property
    def point_basis(self) -> Complex:
        """Orthonormal rows (R, N) that span those of `points`."""
        return row_basis(self.points[0])

    @cached_property
    def point_groups(self) -> list[tuple[int, Complex]]:
        """The rows of `points`, by their null."""
        rows, owner = self.points
        counts = Counter(owner.tolist())  # each null's rows are consecutive
        ends = itertools.accumulate(counts.values())
        return [
            (index, rows[end - count : end])
            for (index, count), end in zip(counts.items(), ends, strict=True)
        ]


def stacked_rows(array: Array, points: Sequence[Probes]) -> Complex:
    """Return rows (C, K, N) whose powers add up to that at each of K single `points`."""
    parts = [array.component_rows(point)[:, 0] for point in points]
    rows = np.zeros((max(map(len, parts), default=1), len(parts), array.count), np.complex128)
    for index, part in enumerate(parts):
        rows[: len(part), index] = part
    return rows


def independent_rows(rows: Complex) -> Complex:
    """Return orthogonal rows (M, R, N) with the powers of `rows` (C, M, N); the spare ones zero."""
    rows = rows.swapaxes(0, 1)
    if rows.shape[1] == 1:
        return rows
    mixing, strengths, _ = np.linalg.svd(rows, full_matrices=False)
    counts = strengths > ROUNDING_SHARE * strengths[:, :1]
    return np.asarray(mixing.conj().mT @ rows * counts[:, :, None])
