"""The bound on a matrix's size, checked where the matrix is allocated."""

import math
from contextvars import ContextVar

from solvers.model.errors import TooLargeError

# Set for each request. It may refuse a solve, and no solver reads it to choose its way.
MAX_MATRIX_ENTRIES = ContextVar("max_matrix_entries", default=math.inf)
# The entries of a matrix that is multiplied at every step. With more, a step waits on memory.
STEP_ENTRIES = 2**21
SMALLER_ARRAY = "Use a smaller array."


def check_entries(entries: float, field: str = "array", remedy: str = SMALLER_ARRAY) -> None:
    """Refuse the request if a matrix of so many `entries` is over the limit."""
    if entries > MAX_MATRIX_ENTRIES.get():
        raise TooLargeError(field, remedy, entries)
