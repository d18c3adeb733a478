"""The judge: every figure of a beam, measured from its weights alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.analysis.depths import null_levels, point_levels
from solvers.analysis.grating import grating_lobe
from solvers.analysis.lobes import BeamRegion
from solvers.analysis.margins import Margin, measure_margin, wide_beam
from solvers.analysis.metrics import Metrics, measure, noise_gain
from solvers.model.beams import Beam
from solvers.model.look import Look
from solvers.model.numerics import (
    TINY_POWER,
    Complex,
    Real,
    over_components,
    squared,
    to_db,
    unit_phasors,
)
from solvers.operators.power import PowerPattern
from solvers.spec.nulls import NullSet
from solvers.spec.requirements import Requirement


@dataclass(eq=False, slots=True)
class Result:
    look: Look
    weights: Complex  # (N,) with a peak of 1, so that no power overflows
    gain_loss_db: float  # against the plain beam
    depths_db: list[float]  # each null's worst level
    expected_depths_db: list[float]  # the same with channel errors
    margins: list[Margin]  # each mask's
    metrics: Metrics | None
    grating_lobe: Real | None
    region: BeamRegion | None  # of a wide beam
    plain: Complex  # (N,) the beam that the loss is counted against
    error_floor_db: float | None  # the mean level that channel errors scatter, if there are any


def normalised(weights: Complex, beam: Beam, rule: str | None) -> Complex:
    """Scale `weights` (..., N) to Σ|w|² = 1 for `power`, or to F(look) = 1 for `look`."""
    if rule == "power":
        powers = squared(weights) * beam.channel_powers
        return np.asarray(weights / np.sqrt(powers.sum(axis=-1, keepdims=True)))
    if rule == "look":
        at_look = (beam.look_row * weights).sum(axis=-1, keepdims=True)
        if beam.vector_rows is not None:  # the total field's size, with its main part's phase
            at_look = unit_phasors(at_look) * np.sqrt(beam.power(weights))[..., None]
        return weights / np.where(np.abs(at_look) > 1e-30, at_look, 1)
    return weights


def assess(
    nulls: NullSet,
    beam: Beam,
    weights: Complex,
    scatter: float = 0.0,
    *,
    masks: Sequence[Requirement] = (),
    with_metrics: bool = False,
    region: BeamRegion | None = None,
) -> list[Result]:
    """Measure one beam's `weights` (N,), or those (B, N) of several.

    `scatter` is that of the channel errors. `region` marks directions that belong to the beam, and
    so are no sidelobes.
    """
    array = nulls.array
    looks = [beam.look.turned_to(direction) for direction in beam.look.direction.reshape(-1, 3)]
    look_rows = beam.component_rows.reshape(-1, len(looks), array.count)
    weights = weights.reshape(len(looks), -1)
    weights = weights / np.abs(weights).max(axis=1, keepdims=True)
    both = np.array([weights, beam.plain.reshape(weights.shape)])
    gains, plain_gains = over_components(noise_gain(look_rows[:, None], both)) + TINY_POWER
    losses_db = to_db(beam.ideal_gain_ratio * plain_gains / gains).tolist()

    def depths_db(scatter: float) -> list[list[float]]:
        if not nulls.regions:
            return list(
                to_db(point_levels(nulls.centre_rows, look_rows, weights, scatter)).tolist()
            )
        pairs = zip(looks, weights, strict=True)
        return [to_db(null_levels(nulls, *pair, scatter)).tolist() for pair in pairs]

    measured = depths_db(0.0)
    expected = depths_db(scatter) if scatter else measured
    top_ratio = max(nulls.band.high, 1.0) if nulls.band else 1.0
    results = []
    floors_db: list[float | None] = [None] * len(looks)
    if scatter:
        terms = squared(look_rows * weights).sum(axis=(0, 2))
        floors_db = to_db(scatter * terms / (gains * squared(weights).sum(axis=1))).tolist()
    region = region or wide_beam(masks)
    plains = beam.plain.reshape(len(looks), -1)
    for look, own, loss_db, depths, means, plain, floor_db in zip(
        looks, weights, losses_db, measured, expected, plains, floors_db, strict=True
    ):
        pattern = PowerPattern(array, own, look)
        metrics = measure(pattern, beam=region) if with_metrics else None
        margins = [measure_margin(mask, pattern) for mask in masks]
        lobe = grating_lobe(array, look, metrics.lobes if metrics else None, own, top_ratio, region)
        figures = loss_db, depths, means, margins, metrics
        results.append(Result(look, own, *figures, lobe, region, plain, floor_db))
    return results
