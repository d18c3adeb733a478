"""The judge: every figure of a beam, measured from its weights alone."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.analysis.depths import null_levels, point_levels
from solvers.analysis.grating import grating_lobe
from solvers.analysis.lobes import BeamRegion, SkySurvey, find_lobes, survey_work
from solvers.analysis.margins import Margin, measure_margin, wide_beam
from solvers.analysis.metrics import Metrics, measure
from solvers.analysis.tolerance.figures import Tolerance, measure_tolerance
from solvers.analysis.tolerance.scattered_field import ScatteredField
from solvers.analysis.tolerance.shortfall import LOW_YIELD, PointNulls, Shortfall, shortfall
from solvers.analysis.tolerance.tolerances import NO_TOLERANCES, Tolerances
from solvers.model.beams import Beam, full_drive_power
from solvers.model.channel_errors import NO_ERRORS, ChannelErrors
from solvers.model.look import Look
from solvers.model.numerics import (
    TINY_POWER,
    Complex,
    Real,
    over_components,
    scalar_db,
    squared,
    to_db,
    unit_phasors,
)
from solvers.operators.power import PowerPattern
from solvers.spec.nulls import NullSet
from solvers.spec.requirements import Requirement

_BRIEF_SURVEY_WORK = 7e9  # about a second, which a brief report may spend on its sidelobes


@dataclass(eq=False, slots=True)
class Result:
    look: Look
    weights: Complex  # (N,) with a peak of 1, so that no power overflows
    gain_loss_db: float  # against the plain beam
    eirp_loss_db: float  # against all the elements at full drive
    look_phase_deg: float  # of F(look), within ±180; of a total field, its steered component's
    depths_db: list[float]  # each null's worst level
    expected_depths_db: list[float]  # the same with channel errors
    margins: list[Margin]  # each mask's
    metrics: Metrics | None
    grating_lobe: Real | None
    region: BeamRegion | None  # of a wide beam
    plain: Complex  # (N,) the beam that the loss is counted against
    error_floor_db: float | None  # the mean level that channel errors scatter, if there are any
    tolerance: Tolerance | None = None
    shortfall: Shortfall | None = None  # where too few built arrays meet the targets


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
    tolerances: Tolerances = NO_TOLERANCES,
    *,
    masks: Sequence[Requirement] = (),
    with_metrics: bool = False,
    region: BeamRegion | None = None,
    with_tolerance: bool = False,
    with_sidelobes: bool = True,
) -> list[Result]:
    """Measure one beam's `weights` (N,), or those (B, N) of several.

    `region` marks directions that belong to the beam, and so are no sidelobes. Filters,
    which have no single pattern, get their tolerance without its sidelobes.
    """
    array = nulls.array
    errors = tolerances.errors
    looks = [beam.look.turned_to(direction) for direction in beam.look.direction.reshape(-1, 3)]
    look_rows = beam.component_rows.reshape(-1, len(looks), array.count)
    weights = weights.reshape(len(looks), -1)
    weights = weights / np.abs(weights).max(axis=1, keepdims=True)
    both = np.array([weights, beam.plain.reshape(weights.shape)])
    fields = np.vecdot(look_rows.conj()[:, None], both)  # (C, 2, B)
    energies = np.vecdot(both, both).real
    gains, plain_gains = over_components(squared(fields) / energies) + TINY_POWER
    look_powers = gains * energies[0]
    losses = (beam.ideal_gain_ratio * plain_gains / gains).tolist()
    losses_db = list(map(scalar_db, losses))
    eirp_losses = (full_drive_power(look_rows) / look_powers).tolist()
    eirp_losses_db = [scalar_db(max(loss, 1)) for loss in eirp_losses]
    look_fields = fields[0, 0]
    if beam.vector_rows is not None:
        look_fields = np.vecdot(beam.look_row.conj(), weights)

    def null_powers(errors: ChannelErrors) -> Real:
        if not nulls.regions:
            return point_levels(nulls.centre_rows, look_rows, weights, errors.scatter)
        pairs = zip(looks, weights, strict=True)
        return np.array([null_levels(nulls, *pair, errors) for pair in pairs])

    powers = null_powers(NO_ERRORS)
    mean_powers = null_powers(errors) if errors else powers
    measured = to_db(powers).tolist()
    expected = to_db(mean_powers).tolist() if errors else measured
    top_ratio = max(nulls.band.high, 1.0) if nulls.band else 1.0
    results: list[Result] = []
    floors_db: list[float | None] = [None] * len(looks)
    points = None
    if errors:
        terms = over_components(squared(look_rows * weights))
        floors_db = to_db(errors.scatter * terms.sum(axis=1) / look_powers).tolist()
        if not with_tolerance and nulls.nulls and not (nulls.regions or masks):
            points = PointNulls(errors, powers, mean_powers, nulls.limits, terms[0])
    region = region or wide_beam(masks)
    plains = beam.plain.reshape(len(looks), -1)
    for look, own, loss_db, depths, means, plain, floor_db in zip(
        looks, weights, losses_db, measured, expected, plains, floors_db, strict=True
    ):
        pattern = PowerPattern(array, own, look)
        metrics = measure(pattern, beam=region) if with_metrics else None
        margins = [measure_margin(mask, pattern) for mask in masks]
        lobe = grating_lobe(array, look, metrics.lobes if metrics else None, own, top_ratio, region)
        phase_deg = math.degrees(cmath.phase(look_fields[len(results)]))
        figures = loss_db, eirp_losses_db[len(results)], phase_deg, depths, means, margins, metrics
        result = Result(look, own, *figures, lobe, region, plain, floor_db)
        if points is not None and points.is_clear(len(results)):
            result.shortfall = points.shortfall(len(results))
        elif errors and (with_tolerance or nulls.nulls or masks):
            built = tolerances.built(ScatteredField(pattern, errors), (*nulls.requirements, *masks))
            if with_tolerance:
                survey = _sky_survey(pattern, metrics, region) if with_sidelobes else None
                result.tolerance = measure_tolerance(built, survey)
            result.shortfall = shortfall(built, tolerances.min_yield or LOW_YIELD, result.tolerance)
        results.append(result)
    return results


def _sky_survey(
    pattern: PowerPattern, metrics: Metrics | None, region: BeamRegion | None
) -> SkySurvey | None:
    if metrics is not None:
        return metrics.lobes.survey
    if survey_work(pattern.array.radiators, pattern.range) > _BRIEF_SURVEY_WORK:
        return None
    return find_lobes(pattern, beam=region).survey
