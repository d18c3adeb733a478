"""One request from bytes to bytes, wherever it runs."""

import contextvars
import operator
from collections.abc import Callable, Mapping
from typing import TypeVar

import orjson
from pydantic import ValidationError
from threadpoolctl import threadpool_limits

from schemas.array import ArrayRequest
from schemas.base import Request
from service.antennas.requests import NamedParts, named_parts
from service.convert.arrays import Units, place_array
from service.convert.repeats import validated_array
from service.errors.problems import ProblemError, from_refusal, from_validation
from service.limits.budget import Budget, OutgrownError
from service.limits.parsing import parse_json
from service.operation import Json, Operation, Solve, Upload
from service.report.array_notices import describe_small_aperture
from service.report.codes import as_reported
from service.report.export import write_csv
from service.routes import OPERATIONS
from solvers.model.errors import InfeasibleError, RefusalError, TooLargeError, TooSlowError
from solvers.model.memory import MAX_MATRIX_ENTRIES
from solvers.model.pacing import MAX_WORK_S

# One BLAS thread in every process: workers do not fight, and sums keep one order, so that every
# replica gives the same bytes.
threadpool_limits(1)
# Once it has freed so large a block, glibc keeps smaller ones on its heap. Otherwise it would map
# fresh pages for each temporary array, which slows a solve of a few milliseconds by a fifth.
bytearray(4 * 2**20)

# What to do with a request's solve: all of it, for the response, or a share, for bytes of its own.
Work = Callable[[Solve], Json | bytes]
Model = TypeVar("Model", bound=Request)


def execute(
    name: str,
    body: bytes,
    budget: Budget,
    query: Mapping[str, str] | None = None,
    as_csv: bool = False,
    work: Work = operator.call,
) -> bytes:
    """Run the operation called `name`. Raise ProblemError to refuse, or OutgrownError."""
    # In a context of its own, so that its limits and NumPy's error state outlive it nowhere.
    context = contextvars.copy_context()
    return context.run(_execute, OPERATIONS[name], body, budget, query, as_csv, work)


def _execute(
    operation: Operation,
    body: bytes,
    budget: Budget,
    query: Mapping[str, str] | None,
    as_csv: bool,
    work: Work,
) -> bytes:
    budget.as_csv = as_csv
    named = None
    if operation.upload:
        request = _validate_query(operation, query or {})
    else:
        request, named = validate_request(operation.request, parse_json(body, budget))
    try:
        if named is not None:
            named.check_lane(budget)
        response = _solve(operation, request, body, budget, work)
    except ProblemError as problem:
        if named is None:
            raise
        raise named.explain(problem) from None
    if isinstance(response, bytes):
        return response
    if named is not None:
        named.add_to(response)
    response = as_reported(request, response)
    if as_csv:
        return write_csv(request, response)
    return orjson.dumps(response, option=orjson.OPT_SERIALIZE_NUMPY)


def validate_request(model: type[Model], given: object) -> tuple[Model, NamedParts | None]:
    """Return the request in a JSON value, and the parts that a named antenna has put into it."""
    named = None
    try:
        if isinstance(given, dict) and (named := named_parts(model, given)):
            given = given | named.fields
        elif isinstance(given, dict) and issubclass(model, ArrayRequest):
            array = validated_array(given.get("array"))
            given = given if array is None else given | {"array": array}
        return model.model_validate(given), named
    except ValidationError as error:
        problem = from_validation(error)
        raise (problem if named is None else named.explain(problem)) from None


def _validate_query(operation: Operation, query: Mapping[str, str]) -> Request:
    try:
        return operation.request.model_validate(query, strict=False)
    except ValidationError as error:
        raise from_validation(error) from None


def _solve(
    operation: Operation, request: Request, body: bytes, budget: Budget, work: Work
) -> Json | bytes:
    limits = budget.limits
    MAX_MATRIX_ENTRIES.set(min(limits.max_matrix_entries, budget.allowed_entries))
    MAX_WORK_S.set(min(limits.max_work_s, budget.allowance_s))
    try:
        solve = operation.plan(Upload(body, request) if operation.upload else request, budget)
        return work(solve)
    except TooLargeError as refusal:
        if refusal.entries <= limits.max_matrix_entries:
            raise OutgrownError(budget.allowance_s) from None
        raise budget.refusal(
            "max_matrix_entries", refusal.entries, refusal.field, refusal.message
        ) from None
    except TooSlowError as refusal:
        if budget.allowance_s < limits.max_work_s:
            raise OutgrownError(refusal.work_s) from None
        raise budget.refusal("max_work_s", refusal.work_s, refusal.field, refusal.message) from None
    except RefusalError as refusal:
        raise from_refusal(_with_true_cause(refusal, request)) from None


def _with_true_cause(refusal: RefusalError, request: Request) -> RefusalError:
    """Blame a tiny array, and not the null or the look that it cannot tell apart."""
    about_array = refusal.field.startswith("array.")  # which then may not have been built
    if (
        isinstance(refusal, InfeasibleError)
        and isinstance(request, ArrayRequest)
        and not about_array
    ):
        reason = describe_small_aperture(Units.of(request), place_array(request).array)
        return InfeasibleError(refusal.field, reason) if reason else refusal
    return refusal
