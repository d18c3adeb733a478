"""How well weights follow their target, and the levels that the hardware is to keep."""

import math
from dataclasses import replace

import numpy as np

from solvers.analysis.lobes import BeamRegion
from solvers.methods.shaped import shapes
from solvers.methods.shaped.shapes import Cut, Shape
from solvers.methods.shaped.target import Target
from solvers.model.band import NARROWBAND
from solvers.model.directions import from_az_el, to_az_el
from solvers.model.numerics import TINY_POWER, BoolArray, Complex, Real, to_db
from solvers.operators.power import PowerPattern
from solvers.spec.edges import Curve, Edges
from solvers.spec.main_lobe import MainLobe
from solvers.spec.regions import Contains, Region
from solvers.spec.requirements import Requirement, Role

_RIPPLE_DEPTH_DB = -20.0
_CHECK_DENSITY = 4
_LEAST_RIPPLE = 1.04  # of the field from peak to trough, that the hardware is asked to keep within


def beam_region(cut: Cut, shape: Shape) -> BeamRegion:
    """Return the directions that the shape covers, where a ripple is no sidelobe."""
    spine = cut.directions[shape.levels_db(cut.az_deg) > shapes.FLOOR_DB]
    radius = min(0.5 / shapes.lobes_per_unit(cut.array), 0.5)

    def holds(directions: Real) -> BoolArray:
        inside = np.zeros(len(directions), bool)
        for centre in spine[::2]:
            inside |= MainLobe(cut.array.aperture, centre, radius).holds(directions)
        # Along the cut it ends where the shape does.
        az_deg = to_az_el(directions)[0]
        if shapes.is_one_sided(cut.array):
            across = math.cos(math.radians(cut.el_deg))
            az_deg = np.degrees(np.arcsin(np.clip(directions[:, 0] / max(across, 1e-9), -1, 1)))
        levels_db = [
            shape.levels_db(az_deg + side * math.degrees(radius) / 4) for side in (-1, 0, 1)
        ]
        return np.asarray(inside & (np.max(levels_db, axis=0) > shapes.FLOOR_DB))

    return holds


def fit_errors(target: Target, weights: Complex) -> tuple[float, float]:
    """Return the relative RMS error of |F| along the cut, and the ripple about the target in dB."""
    fine = target.cut.divided(_CHECK_DENSITY)
    array = fine.array
    shape = target.shape
    outside = ~fine.covers(target.notches)
    if shape is not None:
        outside &= ~shapes.edges(shape, fine)[1]
    az_deg = fine.az_deg[outside]
    count = len(az_deg)
    if shape is not None:  # the ripple is at its worst on the shape's corners
        az_deg = np.append(az_deg, shape.az_deg[~_in_notch(target, shape.az_deg)])
    directions = from_az_el(az_deg, np.array(fine.el_deg))
    power = PowerPattern.wanted(array, weights, fine.look).power(directions)
    power /= max(power.max(initial=0), TINY_POWER)
    if shape is None:
        wanted = PowerPattern.wanted(array, target.beam.plain, fine.look).power(directions)
        wanted /= max(wanted.max(initial=0), TINY_POWER)
        judged = wanted >= 0.5
    else:
        wanted = 10 ** (shape.levels_db(az_deg) / 10)
        judged = shape.followed(fine, az_deg) & (wanted > 10 ** (_RIPPLE_DEPTH_DB / 10))
    errors_db = to_db(power[judged] / wanted[judged])
    power = power[:count]
    wanted = wanted[:count]
    match = np.sqrt(power * wanted).sum() ** 2 / max(power.sum() * wanted.sum(), TINY_POWER)
    return math.sqrt(max(1 - match, 0)), float(np.ptp(errors_db)) if judged.any() else 0.0


def _in_notch(target: Target, az_deg: Real) -> BoolArray:
    return replace(target.cut, places=target.cut.place(az_deg)).covers(target.notches)


def ripple_limit(
    target: Target, weights: Complex, ripple_db: float | None = None
) -> Requirement | None:
    """Return limits about the shape: `ripple_db` apart, or else as far as `weights` stray."""
    cut = target.cut
    shape = target.shape
    if shape is None:
        return None

    def profile(directions: Real) -> Real:
        levels_db = np.interp(to_az_el(directions)[0], shape.az_deg, shape.level_db)
        return np.asarray(10 ** (levels_db / 20))

    def in_shape(directions: Real) -> BoolArray:
        az_deg = to_az_el(directions)[0]
        is_high = shape.levels_db(az_deg) > _RIPPLE_DEPTH_DB
        return np.asarray(shape.followed(cut, az_deg) & is_high & ~_in_notch(target, az_deg))

    region = _along_cut(cut, in_shape)
    if region is None:
        return None
    if ripple_db is None:
        errors = _levels(target, weights, region) / profile(region.cover.directions)
        widening = math.sqrt(max(_LEAST_RIPPLE * errors.min() / errors.max(), 1))
        return Requirement(
            region, errors.max() * widening, errors.min() / widening, Role.COST, profile
        )
    # Levels count against the look, which keeps its place between the highest and the lowest.
    at_look = float(profile(target.beam.look.direction))
    errors = _levels(target, weights, region) / profile(region.cover.directions) * at_look
    share = np.clip(np.log(errors.max()) / max(np.ptp(np.log(errors + 1e-9)), 1e-9), 0.1, 0.9)
    upper, lower = 10 ** (ripple_db * np.array([share, share - 1]) / 20) / at_look
    return Requirement(region, upper, lower, Role.MASK, profile)


def kept_levels(target: Target, weights: Complex) -> tuple[Requirement, ...]:
    """Return the ripple and the sidelobes that `weights` have along the cut, as cost regions."""
    cut = target.cut
    ripple = ripple_limit(target, weights)
    if target.shape is None or ripple is None:
        return ()
    is_beam = np.logical_or(*shapes.edges(target.shape, cut))
    region = _along_cut(
        cut,
        lambda directions: np.asarray(np.interp(to_az_el(directions)[0], cut.az_deg, is_beam) == 0),
    )
    if region is None:
        return (ripple,)
    return ripple, Requirement(
        region, _levels(target, weights, region).max() + 1e-6, role=Role.COST
    )


def _levels(target: Target, weights: Complex, region: Region) -> Real:
    level = PowerPattern(region.array, weights, target.beam.look).levels
    return np.sqrt(level(region.cover))


def _along_cut(cut: Cut, contains: Contains) -> Region | None:
    curve = Curve(lambda az_deg: from_az_el(az_deg, np.array(cut.el_deg)), cut.az_deg[[0, -1]])
    look = cut.look
    patch = Edges(cut.array.radiators.resolution(look.range), 1.0, [curve], contains).patch()
    if patch is None:
        return None
    return Region(cut.array, (patch,), NARROWBAND, None, "array", look.polarisation, look.range)
