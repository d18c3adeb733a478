"""One entry in the table that serves HTTP, the worker pool and the command."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from schemas.base import Request, Response
from service.limits.budget import Budget

# A response as orjson takes it: dicts, lists, Python scalars and contiguous NumPy arrays.
Json = dict[str, Any]
Solve = Callable[[], Json]
Options = TypeVar("Options")


@dataclass(frozen=True)
class Operation:
    name: str  # the OpenAPI operation id, and the prefix of its files in examples/requests
    path: str
    summary: str
    request: type[Request]
    response: type[Response]
    # Reads the request and checks its sizes, then returns the function that does the work. Its
    # docstring is the route's description.
    plan: Callable[[Any, Budget], Solve]
    # Whether the body is a file. `request` is then read from the query, and `plan` gets an Upload.
    upload: bool = False
    smaller: str = "Make the request smaller"  # the advice for a request that takes too long


@dataclass(frozen=True)
class Steps:
    """A `Solve` of many steps that need nothing from one another, so that processes can share it.

    A step's result can be pickled, and is the same in any process.
    """

    count: int
    step: Callable[[int], Any]
    # Does the steps whose results it is not given, and returns the response.
    finish: Callable[[Mapping[int, Any]], Json]
    # The field and the advice of a refusal, if the work must be forecast. The first steps are
    # then a fair sample of the rest.
    too_slow: tuple[str, str] | None

    def __call__(self) -> Json:
        return self.finish({})


@dataclass(frozen=True)
class Upload(Generic[Options]):
    data: bytes
    options: Options
