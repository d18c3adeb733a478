"""Weights and scales with which a few wild residuals do not spoil a least-squares fit."""

import math

import numpy as np

from solvers.model.numerics import BoolArray, Integer, Real

# The median of a squared Gaussian residual over its variance, by the number of its real parts.
_MEDIAN_SQUARE = {1: 0.4549, 2: math.log(2)}
# A residual of so many standard deviations has half the weight. Fewer resist outliers better, and
# waste more of clean data: this costs 5% of them.
_CAUCHY_WIDTH = 2.4
# An entry of a matrix is an outlier if it is off by so many standard deviations, and also by this
# share of a typical entry. Less would report the rounding of exact data.
_OUTLIER_DEVIATIONS = 4.5
_OUTLIER_SHARE = 0.05
# No noise is taken to be under this share of the data's power, which keeps the weights finite.
LEAST_NOISE = 1e-20


def noise_variance(squares: Real, unknowns: int, parts: int = 2) -> float:
    """Return the variance of the noise, from the median of a fit's squared residuals (M,).

    A fit can cancel as many residuals as it has `unknowns`, so those smallest ones are left out.
    """
    if len(squares) <= unknowns:
        return 0.0
    middle = (unknowns + len(squares)) // 2
    return float(np.partition(squares, middle)[middle]) / _MEDIAN_SQUARE[parts]


def cauchy_weights(squares: Real, variance: float) -> Real:
    """Return 1 / (1 + r² / (c σ)²), the weights of the next round of least squares."""
    return 1 / (1 + squares / (_CAUCHY_WIDTH**2 * variance))


def cauchy_cost(squares: Real, variance: float) -> float:
    """Return c² Σ ln(1 + r² / (c σ)²), which those weights lower. For small r it is Σ r² / σ²."""
    return _CAUCHY_WIDTH**2 * float(np.log1p(squares / (_CAUCHY_WIDTH**2 * variance)).sum())


def outlying(squares: Real, variance: float, typical_power: float) -> BoolArray:
    """Mark the squared complex residuals that neither noise nor rounding explains."""
    return squares > max(_OUTLIER_DEVIATIONS**2 * variance, _OUTLIER_SHARE**2 * typical_power)


def most_noise(variance: float, counts: Integer) -> Real:
    """Return a mean power that so many entries of noise hardly pass: three deviations over."""
    return np.asarray(variance * (1 + 3 / np.sqrt(np.maximum(counts, 1))))


def is_mostly(is_outlier: BoolArray, is_used: BoolArray) -> BoolArray:
    """Mark the rows in which half or more of the entries in use are outliers."""
    outliers = (is_outlier & is_used).sum(axis=1)
    return np.asarray(2 * outliers >= np.maximum(is_used.sum(axis=1), 1))
