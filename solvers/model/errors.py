"""The ways in which a solver refuses. Their messages are written for the caller."""

from collections.abc import Iterator
from contextlib import contextmanager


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


@contextmanager
def advising(field: str, remedy: str) -> Iterator[None]:
    """Replace the field and the advice of any refusal for size or time that is raised within."""
    try:
        yield
    except (TooLargeError, TooSlowError) as refusal:
        refusal.field, refusal.message = field, remedy
        raise
