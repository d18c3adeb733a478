"""Element patterns that are tables: scalar or vector, at one frequency or at several."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solvers.model.directions import from_theta_phi, to_theta_phi
from solvers.model.lazy import cached_property
from solvers.model.numerics import Complex, Integer, Real, squared
from solvers.model.polarisation import transverse

_MANY_COLUMNS = 8  # past this, a sparse product is quicker than gathering
_WIDEST_PHI_STEP_DEG = 30.0  # across which a vector's Cartesian parts are still about straight
_AXIAL_NULL = 0.03  # of the peak's amplitude
_FINE_PHI_DEG = np.arange(0, 360.0, 5)


@dataclass(frozen=True, eq=False)
class Sampled:
    """Linear between samples in θ, φ and frequency, periodic in φ, and zero past the last θ.

    A vector field is kept in Cartesian parts, since θ̂ and φ̂ spin at the poles.
    """

    theta_deg: Real  # (T,) rising from 0
    phi_deg: Real  # (P,) rising, over at most 360°
    values: Complex  # (F, P, T, C), with C = 1 for a scalar field and 3 for a vector
    ratios: Real | None = None  # (F,) rising; None if it does not change with frequency
    least_size: float = 0.0  # where the samples are known to vary faster than most tables' do

    @classmethod
    def of_components(
        cls, theta_deg: Real, phi_deg: Real, parts: Complex, ratios: Real | None
    ) -> "Sampled":
        """Return the vector field whose Eθ and Eφ are `parts` (F, P, T, 2)."""
        if np.diff(phi_deg, append=phi_deg[0] + 360).max() > _WIDEST_PHI_STEP_DEG:
            phi_deg, parts = _with_fine_phi(phi_deg, parts)
        along_theta = from_theta_phi(theta_deg + 90, phi_deg[:, None])
        along_phi = from_theta_phi(np.full(1, 90.0), phi_deg[:, None] + 90)
        values = parts[..., :1] * along_theta + parts[..., 1:] * along_phi
        return cls(theta_deg, phi_deg, values, ratios)

    @property
    def size(self) -> float:
        """The diameter, in wavelengths, of an aperture whose pattern varies as fast."""
        by_steps = min(len(self.theta_deg) * 15 / float(self.theta_deg[-1]), 15.0)
        return max(by_steps, self.least_size)

    @property
    def directions(self) -> Real:
        """Those of the samples, (P, T, 3)."""
        return from_theta_phi(self.theta_deg, self.phi_deg[:, None])

    @property
    def is_vector(self) -> bool:
        return int(self.values.shape[-1]) == 3

    def field(self, directions: Real, ratios: float | Real = 1.0) -> Real | Complex:
        if self.is_vector:
            return np.asarray(np.sqrt(squared(self.vector(directions, ratios)).sum(axis=-1)))
        return self.interpolate(directions, ratios)[..., 0]

    def vector(self, directions: Real, ratios: float | Real = 1.0) -> Complex:
        return transverse(self.interpolate(directions, ratios), directions)

    def interpolate(self, directions: Real, ratios: float | Real) -> Complex:
        """Return the values (..., C) towards `directions` (..., 3), with `ratios` broadcast."""
        shape = directions.shape[:-1]
        table = self.values.reshape(-1, self.values.shape[-1])
        cells, shares = self._corners(directions.reshape(-1, 3))
        if self.ratios is not None and len(self.ratios) > 1:
            each = np.broadcast_to(ratios, shape).ravel()
            before, past = _cell(each, self.ratios)
            stride = len(table) // len(self.ratios)
            cells = np.concatenate([cells + before * stride, cells + (before + 1) * stride])
            shares = np.concatenate([shares * (1 - past), shares * past])
        if table.shape[1] <= _MANY_COLUMNS:
            values = (table.take(cells, axis=0) * shares[:, :, None]).sum(axis=0)
        else:
            starts = np.arange(cells.shape[1] + 1) * len(cells)
            matrix = sparse.csr_array(
                (shares.T.ravel(), cells.T.ravel(), starts), (cells.shape[1], len(table))
            )
            values = (matrix @ table.view(np.float64)).view(np.complex128)
        return np.asarray(values.reshape(*shape, table.shape[1]))

    @cached_property
    def _closed_phi_deg(self) -> Real:
        return np.append(self.phi_deg, self.phi_deg[0] + 360)

    def _corners(self, directions: Real) -> tuple[Integer, Real]:
        """Return the four samples about each direction (M, 3), and their shares: (4, M) each."""
        theta_deg, phi_deg = to_theta_phi(directions)
        first_deg = self.phi_deg[0]
        columns = len(self.theta_deg)
        row, down = _cell((phi_deg - first_deg) % 360 + first_deg, self._closed_phi_deg)
        column, across = _cell(theta_deg, self.theta_deg)
        near = row * columns + column
        far = (row + 1) % len(self.phi_deg) * columns + column
        inside = theta_deg <= self.theta_deg[-1] + 1e-9
        left = (1 - across) * inside
        right = across * inside
        shares = [left * (1 - down), right * (1 - down), left * down, right * down]
        return np.array([near, near + 1, far, far + 1]), np.array(shares)


def side_by_side(tables: Sequence[Sampled]) -> Sampled | None:
    """Return one table with the columns of all, (F, P, T, G · C), if they share a grid."""
    first = tables[0]
    for other in tables:
        pairs = (first.theta_deg, other.theta_deg), (first.phi_deg, other.phi_deg)
        if other.values.shape != first.values.shape or any((a != b).any() for a, b in pairs):
            return None
    return replace(first, values=np.concatenate([each.values for each in tables], axis=-1))


def _cell(values: Real, knots: Real) -> tuple[Integer, Real]:
    """Return the knot before each value, and the share of the way from it to the next."""
    places = np.interp(values, knots, np.arange(len(knots)))
    before = np.minimum(places.astype(np.intp), len(knots) - 2)
    return before, places - before


def _with_fine_phi(phi_deg: Real, parts: Complex) -> tuple[Real, Complex]:
    """Fill in wide steps of φ. One row holds at every φ as it is."""
    fine_deg = np.union1d(phi_deg, phi_deg[0] + _FINE_PHI_DEG)
    sizes = np.linalg.norm(parts, axis=-1)
    is_smooth_in_ludwig = len(phi_deg) > 1 and not has_axial_null(sizes[..., 0], sizes)
    smooth = turned_components(parts, phi_deg) if is_smooth_in_ludwig else parts
    row, down = _cell(fine_deg, np.append(phi_deg, phi_deg[0] + 360))
    near = smooth[:, row]
    far = smooth[:, (row + 1) % len(phi_deg)]
    fine = near + (far - near) * down[:, None, None]
    return fine_deg, turned_components(fine, -fine_deg) if is_smooth_in_ludwig else fine


def has_axial_null(on_axis: Real, everywhere: Real) -> bool:
    """Whether a field of these amplitudes vanishes along +z, as a monopole's does.

    Round the axis, such a field is smooth along θ̂ and φ̂, and any other along Ludwig's x̂ and ŷ.
    """
    return bool(on_axis.size and on_axis.max() < _AXIAL_NULL * everywhere.max())


def turned_components(parts: Complex, phi_deg: Real) -> Complex:
    """Return Ludwig's Ex and Ey for Eθ and Eφ (..., P, T, 2). Negated `phi_deg` (P,) undo that."""
    cos = np.cos(np.radians(phi_deg))[:, None]
    sin = np.sin(np.radians(phi_deg))[:, None]
    first = parts[..., 0]
    second = parts[..., 1]
    return np.stack([first * cos - second * sin, first * sin + second * cos], axis=-1)
