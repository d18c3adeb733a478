"""Which component of the elements' fields each probe stands for."""

from dataclasses import replace

import numpy as np

from solvers.model.look import Look
from solvers.model.numerics import Complex, Real, in_blocks
from solvers.model.patterns import Patterns
from solvers.model.polarisation import TOTAL, orthogonal, polarisation_of, unit_vectors
from solvers.model.probes import Probes


def is_scalar(patterns: Patterns, probes: Probes) -> bool:
    """Whether the power at each probe is that of one complex field, and not a sum of several."""
    if not patterns.is_vector or not probes.is_total:
        return True
    return patterns.is_parallel and probes.is_far


def component_vectors(patterns: Patterns, probes: Probes) -> Complex:
    """Return each probe's ê (M, 3). For a total field, it is the polarisation of `probes.mix`."""
    if not isinstance(probes.polarisation, str):
        return probes.polarisation
    if not probes.is_total:
        return unit_vectors(probes.polarisation, probes.directions)
    mix = np.ones(patterns.count, np.complex128) if probes.mix is None else probes.mix
    factors = np.broadcast_to(mix, (len(probes), patterns.count))
    return polarisation_of(patterns.summed(probes, factors), probes.directions)


def component_of(fields: Complex, patterns: Patterns, probes: Probes) -> Complex:
    """Return g·ê* (M, G), for the vector `fields` g (M, G, 3) at `probes`."""
    vectors = component_vectors(patterns, probes)
    return np.asarray((fields @ vectors.conj()[:, :, None])[:, :, 0])


def group_fields(patterns: Patterns, probes: Probes) -> Real | Complex:
    """Return the probes' component (M, G) of the far field of one element of each group."""
    is_amplitude = not patterns.is_vector or (patterns.is_parallel and probes.is_total)

    def fields(block: slice) -> Real | Complex:
        part = probes[block]
        if is_amplitude:
            return patterns.amplitudes(part.directions, part.ratios)
        return component_of(patterns.vectors(part.directions, part.ratios), patterns, part)

    return in_blocks(fields, len(probes), patterns.count)


def scalar_probes(patterns: Patterns, probes: Probes, look: Look) -> list[Probes]:
    """Return up to three sets of scalar probes, whose powers add up to that at vector `probes`.

    The first set has the polarisation of the beam towards `look`.
    """
    principal = probes
    if probes.is_total and (look.polarisation == TOTAL or patterns.is_parallel):
        principal = replace(probes, mix=look.mix)
    elif probes.is_total:
        principal = probes.along(look.polarisation)
    vectors = [component_vectors(patterns, principal)]
    if not is_scalar(patterns, probes):
        vectors.append(orthogonal(vectors[0], probes.directions))
        if not probes.is_far:
            # Elements that are seen from aside leave a part along the direction too.
            vectors.append(probes.directions.astype(np.complex128))
    return [probes.along(each) for each in vectors]
