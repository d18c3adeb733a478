"""Random draws of the elements' errors.

They depend on the number of elements alone. So the same weights get the same figures from
any route and with any seed, and a larger scale only enlarges the same errors.
"""

import math
from dataclasses import replace
from enum import IntEnum
from functools import lru_cache

import numpy as np
from scipy import special

from solvers.model.channel_errors import ChannelErrors
from solvers.model.memory import check_entries
from solvers.model.numerics import Single

# A larger array is drawn through so many of its elements, each of which stands for several.
MOST_ELEMENTS = 512
# Draws times elements. A small array gets as many as the first allows, up to so many draws, and a
# larger one what it needs, up to the last. More would serve high quantiles, and hold more memory.
_CHEAP_ENTRIES = 2**20
_CHEAP_DRAWS = 2**14
_MOST_ENTRIES = 2**22
NO_ERRORS_REMEDY = "Use a smaller array, or leave the errors out."
_MOST_NEPERS = 15.0  # of one gain error, whose square then still fits single precision


class _Stream(IntEnum):
    PHASE = 0
    AMPLITUDE = 1
    FAILURE = 2
    POSITION_X = 3
    POSITION_Y = 4
    POSITION_Z = 5


def available_draws(elements: int, wanted: int) -> int:
    return min(
        max(wanted, min(_CHEAP_ENTRIES // elements, _CHEAP_DRAWS)), _MOST_ENTRIES // elements
    )


def part_count(errors: ChannelErrors) -> int:
    """Return how many real numbers make up one element's error."""
    return 5 if errors.position else 2


@lru_cache(2 * len(_Stream))
def _standard_draws(stream: int, count: int, elements: int) -> Single:
    """Return (count, elements) draws: uniform for failures, and otherwise standard normal."""
    generator = np.random.default_rng([stream, elements])
    if stream == _Stream.FAILURE:
        return generator.random((count, elements), np.float32)
    return generator.standard_normal((count, elements), np.float32)


def error_parts(errors: ChannelErrors, count: int, available: int, elements: int) -> Single:
    """Return the first `count` draws (D, P, N) of the numbers in which the field is linear.

    With e an element's factor, they are Re e − 1, Im e, and |e| times a standard displacement along
    each axis.
    """

    def standard(stream: int) -> Single:
        return _standard_draws(stream, available, elements)[:count]

    check_entries(count * part_count(errors) * elements // 4, "hardware", NO_ERRORS_REMEDY)
    parts = np.zeros((count, part_count(errors), elements), np.float32)
    changes = np.zeros((count, elements), np.float32)  # |e| − 1
    if errors.amplitude_nepers:
        np.multiply(standard(_Stream.AMPLITUDE), errors.amplitude_nepers, out=changes)
        np.expm1(np.minimum(changes, _MOST_NEPERS, out=changes), out=changes)
    if errors.failure_rate:
        changes[standard(_Stream.FAILURE) < errors.failure_rate] = -1
    sizes = changes + 1
    if errors.phase_rad:
        phases = errors.phase_rad * standard(_Stream.PHASE)
        np.multiply(sizes, np.sin(phases), out=parts[:, 1])
        # 1 − cos φ by the half angle, which keeps the digits of a small error.
        changes -= 2 * sizes * np.square(np.sin(phases / 2))
    parts[:, 0] = changes
    for axis in range(parts.shape[1] - 2):
        np.multiply(sizes, standard(_Stream.POSITION_X + axis), out=parts[:, 2 + axis])
    return parts


def grouped_error_parts(
    errors: ChannelErrors, count: int, available: int, elements: int, group: int
) -> Single:
    """Return the same for elements that each stand for a `group` of them.

    Each is the sum of so many errors over √group, against the mean of an element's factor.
    """
    if group == 1:
        return error_parts(errors, count, available, elements)
    rate = errors.failure_rate
    parts = error_parts(replace(errors, failure_rate=0.0), count, available, elements)
    log_mean = (errors.amplitude_nepers**2 - errors.phase_rad**2) / 2
    parts[:, 0] -= math.expm1(log_mean)
    parts *= math.exp(-log_mean) / math.sqrt(1 - rate)
    if rate:
        at_most = special.bdtr(np.arange(group), group, rate).astype(np.float32)
        failures = at_most.searchsorted(
            _standard_draws(_Stream.FAILURE, available, elements)[:count]
        )
        changes = (group * rate - np.arange(group + 1)) / (math.sqrt(group) * (1 - rate))
        parts[:, 0] += changes.astype(np.float32)[failures]
    return parts


_kept_parts = lru_cache(2)(grouped_error_parts)


def stated_error_parts(
    errors: ChannelErrors, count: int, available: int, elements: int, group: int
) -> Single:
    """Return the same for errors that the next beam or request is likely to state too."""
    return _kept_parts(errors, available, available, elements, group)[:count]
