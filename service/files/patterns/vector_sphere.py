"""Both components of a file's field on one θ–φ grid."""

from dataclasses import replace

import numpy as np

from service.files.patterns.field_samples import FieldSamples, concatenate
from service.files.patterns.filling import FILLED_PHI_DEG, MAX_REFLECTIONS, gaps_deg
from service.files.patterns.meridians import ANGLE_DECIMALS, MOST_MERIDIANS_IN_CUTS
from service.files.patterns.selection import components_of
from service.files.patterns.sphere import to_sphere
from service.files.reading import Reading, unreadable
from service.limits.budget import Budget
from solvers.model.elements import Table
from solvers.model.numerics import energy
from solvers.model.sampled import has_axial_null, turned_components

_SAME_DEG = 1e-3


def to_vector_sphere(
    pattern: FieldSamples, reading: Reading, budget: Budget
) -> tuple[Table, Table]:
    """Return the tables of Eθ and Eφ. What the file leaves out is filled in along smooth parts."""
    reading.used("component")
    if pattern.vector is None:
        raise unreadable(
            int(pattern.lines[0]),
            "`component` is both, and the file does not give two components with their phases. "
            "Leave it out, and set the element's `polarization`.",
        )
    pattern = _mirrored(pattern, reading)
    components = components_of(pattern)
    sizes = np.abs(pattern.total)
    is_spherical = has_axial_null(sizes[pattern.theta_deg == 0], sizes)
    first, second = (
        to_sphere(pattern, components[name], reading, budget)
        for name in (("theta", "phi") if is_spherical else ("x", "y"))
    )
    if is_spherical:
        return first, second
    phi_deg = first.phi_deg
    parts = np.stack([first.values, second.values], axis=-1)
    if len(phi_deg) == 1:
        phi_deg = FILLED_PHI_DEG
        parts = parts.repeat(len(FILLED_PHI_DEG), axis=0)
    parts = turned_components(parts, -phi_deg)
    return Table(first.theta_deg, phi_deg, parts[..., 0]), Table(
        first.theta_deg, phi_deg, parts[..., 1]
    )


def _mirrored(pattern: FieldSamples, reading: Reading) -> FieldSamples:
    """Complete a half or a quarter of the circle in φ, as a symmetric antenna's export leaves it.

    About a plane of symmetry one component is even, and the one that vanishes there is odd.
    """
    for _ in range(MAX_REFLECTIONS):
        vector = pattern.vector
        theta_deg = pattern.theta_deg
        own_deg = pattern.phi_deg.round(ANGLE_DECIMALS) % 360
        phi_deg = np.unique(own_deg)
        gaps = gaps_deg(phi_deg)
        is_grid = (
            len(phi_deg) > MOST_MERIDIANS_IN_CUTS
            and theta_deg.min() >= 0
            and theta_deg.max() <= 180
        )
        if vector is None or not is_grid or gaps.max() < 180 - _SAME_DEG:
            break
        edge_deg = phi_deg[gaps.argmax()]
        on_edge = vector[:, own_deg == edge_deg]
        signs = [[1], [-1]] if energy(on_edge[0]) >= energy(on_edge[1]) else [[-1], [1]]
        images_deg = (2 * edge_deg - own_deg) % 360
        is_new = (images_deg - edge_deg - _SAME_DEG) % 360 < gaps.max() - 2 * _SAME_DEG
        image = replace(pattern, phi_deg=images_deg, vector=vector * signs, unscaled=None)
        pattern = concatenate([pattern, image[is_new]])
        reading.warn("partial_sphere", "Part of the circle in φ was filled in by mirroring.")
    return pattern
