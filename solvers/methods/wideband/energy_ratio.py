"""Bashly, Pomysov and Kuznetsov's ratio of two energies, each over angle and frequency.

χ(w) = ∫ s(f) ∫ g₁(d) |F(d, f)|² dΩ df / ∫ s(f) ∫ g₂(d) |F(d, f)|² dΩ df is their formula 1. Both
integrals are quadratic forms in the weights.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from solvers.analysis.radiation_matrix import coupling_matrix
from solvers.methods.wideband.scene import Scene
from solvers.model.array import Array
from solvers.model.errors import InfeasibleError
from solvers.model.memory import check_entries
from solvers.model.numerics import (
    TINY_FIELD,
    TINY_POWER,
    Complex,
    Real,
    blocks,
    energy,
    project_out,
    row_basis,
    squared,
)
from solvers.model.pacing import paced
from solvers.model.probes import Probes
from solvers.optimise.costs import Cost, Metric
from solvers.spec.constraints import Constraints
from solvers.spec.nulls import Null

# Directions or sectors, in the shape of nulls, each with its weight.
Regions = Sequence[tuple[Null, float]]
_BARRIER = 0.01


@dataclass(frozen=True, eq=False)
class Weighting:
    """The weight functions g₁ and g₂ of formula 1."""

    spectrum: Real | None = None  # for each tone, or evenly spaced across the band
    numerator: Regions = ()  # none means the look direction
    denominator: Regions = ()
    sphere: float = 1.0  # in the denominator


@dataclass(frozen=True, eq=False)
class EnergyRatio:
    """χ = |R x|² / xᴴBx (formula 2), where x is the weights times `scale`."""

    rows: Complex  # R, (M, N)
    matrix: Complex  # B, (N, N), with its loading
    scale: Real

    def cost(self, weights: Complex, sharpness: float) -> tuple[float, Complex]:
        """Return −log χ and its slope. It is smooth already, at any sharpness."""
        currents = weights * self.scale
        fields = self.rows @ currents
        pull = self.matrix @ currents
        spent = max(float(np.vdot(currents, pull).real), TINY_POWER)
        wanted = max(energy(fields), 1e-30 * spent)
        slope = pull / spent - (fields.conj() @ self.rows).conj() / wanted
        return math.log(spent / wanted), slope * self.scale

    @property
    def metric(self) -> Metric:
        return Metric.of(self.matrix * np.outer(self.scale, self.scale))

    def maximise(self, constraints: Constraints) -> Complex:
        """Return the top eigenvector of the pencil on the exact rows' null space (formula 8)."""
        # With B = LLᴴ and y = Lᴴx, the pencil is an ordinary eigenproblem in y.
        lower = linalg.cholesky(self.matrix, lower=True)

        def whiten(rows: Complex) -> Complex:
            return np.asarray(linalg.solve_triangular(lower, rows.conj().T, lower=True).conj().T)

        wanted = whiten(self.rows).conj()
        basis = row_basis(whiten(constraints.basis / self.scale))
        free = project_out(wanted, basis)  # in place of the change of variables, formula 6
        if energy(free) <= 1e-24 * energy(wanted):
            raise InfeasibleError("nulls", "The nulls cover all the energy that is wanted.")
        top = linalg.eigh(free.conj() @ free.T, subset_by_index=(len(free) - 1,) * 2)[1][:, 0]
        best = project_out(top @ free, basis)
        weights = linalg.solve_triangular(lower.conj().T, best) / self.scale
        return np.asarray(weights * np.exp(-1j * np.angle(constraints.look_row @ weights)))


def with_look_gain_barrier(cost: Cost, look_rows: Complex) -> Cost:
    """Add a slight barrier against zeros of the look's gain.

    The best ratio may have such zeros, and no null can stay under one.
    """

    def barred(weights: Complex, sharpness: float) -> tuple[float, Complex]:
        value, slope = cost(weights, sharpness)
        fields = look_rows @ weights
        depths = 1 / np.maximum(squared(fields), TINY_FIELD)
        total = float(depths.sum())
        push = ((depths**2 * fields.conj() / total) @ look_rows).conj()
        return value + _BARRIER * math.log(total), slope - _BARRIER * push

    return barred


def energy_ratio(scene: Scene, weighting: Weighting) -> EnergyRatio:
    shares = scene.band.shares(scene.count)
    if weighting.spectrum is not None:
        places = np.linspace(0, len(weighting.spectrum) - 1, scene.count)
        spectrum = weighting.spectrum / weighting.spectrum.max()
        shares = shares * np.interp(places, np.arange(len(spectrum)), spectrum)
    rows = _numerator(scene, weighting.numerator, shares)
    matrix = _denominator(scene, weighting, shares @ scene.blend)
    return EnergyRatio(rows, matrix, scene.scale)


def _numerator(scene: Scene, regions: Regions, shares: Real) -> Complex:
    """Return at most N rows R, with RᴴR the integral of formula 3 over the band."""
    if regions:
        matrix = _regions_matrix(scene, regions, scene.ratios, shares)
    else:
        rows: Complex = scene.look_rows * np.sqrt(shares[:, None]) / scene.scale
        if len(rows) <= scene.array.count:
            return rows
        matrix = rows.conj().T @ rows
    strengths, vectors = np.linalg.eigh(_unit_trace(matrix, "numerator"))
    kept = strengths > 1e-12 * strengths[-1]
    return np.asarray((vectors[:, kept] * np.sqrt(strengths[kept])).conj().T)


def _denominator(scene: Scene, weighting: Weighting, shares: Real) -> Complex:
    """Return the integral of formula 4 over the band, loaded against superdirectivity."""
    array = scene.array
    matrix = _regions_matrix(scene, weighting.denominator, scene.nodes, shares)
    if weighting.sphere:
        for ratio, share in zip(
            paced(scene.nodes.tolist()), weighting.sphere * shares, strict=True
        ):
            gains = array.gains_at(ratio) / scene.scale
            matrix += np.outer(share * gains.conj(), gains) * coupling_matrix(array, ratio)
    matrix = _unit_trace(matrix, "denominator")
    matrix.flat[:: array.count + 1] += scene.loading / array.working_count
    return matrix


def _unit_trace(matrix: Complex, field: str) -> Complex:
    trace = float(matrix.trace().real)
    if trace < TINY_POWER:
        raise InfeasibleError(field, f"No working element responds anywhere in the {field}.")
    return matrix / trace


def _regions_matrix(scene: Scene, regions: Regions, ratios: Real, shares: Real) -> Complex:
    array = scene.array
    check_entries(2 * array.count**2)
    total = np.zeros((array.count, array.count), np.complex128)
    for region, weight in regions:
        directions, areas = _sector_rule(array, region, scene.band.high)
        count = len(directions) * len(ratios)
        for block in paced(blocks(count, array.radiators.count, at_least=256)):
            tone, point = np.divmod(np.arange(*block.indices(count)), len(directions))
            probes = Probes(directions[point], ratios[tone], region.polarisation, region.range)
            for rows in array.component_rows(probes) / scene.scale:
                total += (rows.conj().T * (weight * areas[point] * shares[tone])) @ rows
    return total


def _sector_rule(array: Array, null: Null, ratio: float) -> tuple[Real, Real]:
    """Return Gauss's directions (M, 3) in a sector, and their shares (M,) of its solid angle."""
    if null.is_point:
        return np.array([null.direction]), np.ones(1)
    steps = null.box.patch(array.radiators.resolution(null.range), ratio).steps
    check_entries(8 * math.prod(steps), "numerator", "Use narrower regions.")
    rules = [special.roots_legendre(count) for count in steps]
    nodes, shares = (
        np.stack(np.meshgrid(*parts), axis=-1).reshape(-1, len(rules))
        for parts in zip(*rules, strict=True)
    )
    directions = null.box.at((nodes + 1) / 2)
    areas = shares.prod(axis=1) * (np.hypot(directions[:, 0], directions[:, 2]) + 1e-12)
    return directions, areas / areas.sum()
