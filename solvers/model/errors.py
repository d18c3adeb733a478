"""The ways in which a solver refuses. Their messages are written for the caller."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from solvers.model.numerics import Complex, energy


class RefusalError(Exception):
    """A request that cannot be served, with the request field at fault."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message


class InvalidInputError(RefusalError):
    """The input is wrong in a way that only the numbers reveal."""


class InfeasibleError(RefusalError):
    """The input is well formed, but no weights can do what it asks."""


class TooLargeError(RefusalError):
    """A matrix would be over the limit on its size. The message is the way round."""

    def __init__(self, field: str, message: str, entries: float) -> None:
        super().__init__(field, message)
        self.entries = entries


class TooSlowError(RefusalError):
    """A loop is forecast to pass the limit on work. The message is the way round."""

    def __init__(self, field: str, message: str, work_s: float) -> None:
        super().__init__(field, message)
        self.work_s = work_s


def check_weights(weights: Complex) -> None:
    """Stop a solve whose `weights` are not finite, or all zero, since no step can mend those."""
    size = energy(weights)
    if 0 < size < math.inf:
        return
    cause = "cancelled to zero" if size == 0 else "overflowed or lost all their digits"
    raise InfeasibleError(
        "body",
        f"The weights {cause}, so the solve was stopped. The nulls and masks leave the look "
        "direction no field, or the request's numbers differ too much in size.",
    )


@contextmanager
def advising(field: str, remedy: str) -> Iterator[None]:
    """Replace the field and the advice of any refusal for size or time that is raised within."""
    try:
        yield
    except (TooLargeError, TooSlowError) as refusal:
        refusal.field = field
        refusal.message = remedy
        raise
