"""The bound on a loop's work, forecast from the time that its first steps really took."""

import math
import time
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

from solvers.model.errors import TooSlowError
from solvers.model.memory import SMALLER_ARRAY

Step = TypeVar("Step")

# Set for each request. It may refuse a solve, and no solver reads it to choose its way.
MAX_WORK_S = ContextVar("max_work_s", default=math.inf)
# A loop runs for this share of the bound before it is judged. More is surer, and refuses later.
_TRIAL_SHARE = 0.05
# A forecast lies this many standard errors under the mean, so that a few slow steps refuse nothing.
_STANDARD_ERRORS = 2.0


def paced(
    steps: Sequence[Step], field: str = "array", remedy: str = SMALLER_ARRAY, repeats: int = 1
) -> Iterator[Step]:
    """Yield `steps`, and raise TooSlowError once it is clear that all would take too long.

    It times what the caller does between two steps, in processor seconds, which other work on the
    machine hardly changes. The first steps must be typical of the rest. `repeats` counts the
    runs of the loop that are to come, this one included. A run that is half done may finish.
    """
    most_s, timed = MAX_WORK_S.get(), len(steps) // 2
    total_s = squares_s2 = 0.0
    for done, step in enumerate(steps, 1):
        if done > timed:
            yield step
            continue
        started = time.process_time()
        yield step
        took_s = time.process_time() - started
        total_s += took_s
        squares_s2 += took_s**2
        if done > 1 and total_s > _TRIAL_SHARE * most_s:
            left = repeats * len(steps) - done
            work_s = total_s + left * _least_mean(total_s, squares_s2, done)
            if work_s > most_s:
                raise TooSlowError(field, remedy, work_s)


def _least_mean(total: float, squares: float, count: int) -> float:
    """Return a lower confidence bound on the mean, from the sums of a sample and its squares."""
    mean = total / count
    variance = max(squares - count * mean**2, 0) / (count - 1)
    return max(mean - _STANDARD_ERRORS * math.sqrt(variance / count), 0)
