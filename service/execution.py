"""One request from bytes to bytes, wherever it runs."""

from collections.abc import Mapping

import orjson
from pydantic import ValidationError
from threadpoolctl import threadpool_limits

from schemas.array import ArrayRequest
from schemas.base import Request
from service.budget import Budget
from service.convert.arrays import place_array
from service.operation import Upload
from service.parsing import parse_json
from service.problems import from_refusal, from_validation
from service.report.causes import describe_small_aperture
from service.report.export import write_csv
from service.response_size import check_response_size
from service.routes import OPERATIONS
from solvers.model.errors import InfeasibleError, RefusalError, TooLargeError
from solvers.model.memory import MAX_MATRIX_ENTRIES

# One BLAS thread in every process: workers do not fight, and sums keep one order, so that every
# replica gives the same bytes.
threadpool_limits(1)


def execute(
    name: str,
    body: bytes,
    budget: Budget,
    query: Mapping[str, str] | None = None,
    as_csv: bool = False,
) -> bytes:
    """Run the operation called `name`. Raise ProblemError to refuse, or OutgrownError."""
    operation = OPERATIONS[name]
    try:
        if operation.upload:
            request = operation.request.model_validate(query or {}, strict=False)
        else:
            request = operation.request.model_validate(parse_json(body, budget))
    except ValidationError as error:
        raise from_validation(error) from None
    MAX_MATRIX_ENTRIES.set(budget.limits.max_matrix_entries)
    try:
        solve = operation.plan(Upload(body, request) if operation.upload else request, budget)
        check_response_size(request, as_csv, budget)
        budget.admit()
        response = solve()
    except TooLargeError as refusal:
        raise budget.refusal(
            "max_matrix_entries", refusal.entries, refusal.field, refusal.message
        ) from None
    except RefusalError as refusal:
        raise from_refusal(_with_true_cause(refusal, request)) from None
    if as_csv:
        return write_csv(request, response)
    return orjson.dumps(response, option=orjson.OPT_SERIALIZE_NUMPY)


def _with_true_cause(refusal: RefusalError, request: Request) -> RefusalError:
    """Blame a tiny array, and not the null or the look that it cannot tell apart."""
    about_array = refusal.field.startswith("array.")  # which then may not have been built
    if (
        isinstance(refusal, InfeasibleError)
        and isinstance(request, ArrayRequest)
        and not about_array
    ):
        reason = describe_small_aperture(request, place_array(request).array)
        return InfeasibleError(refusal.field, reason) if reason else refusal
    return refusal
