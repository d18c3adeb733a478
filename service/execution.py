"""One request from bytes to bytes, wherever it runs."""

from collections.abc import Mapping

import orjson
from pydantic import ValidationError
from threadpoolctl import threadpool_limits

from service.budget import Budget
from service.operation import Upload
from service.parsing import parse_json
from service.problems import from_refusal, from_validation
from service.report.export import write_csv
from service.routes import OPERATIONS
from solvers.model.errors import RefusalError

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
    try:
        solve = operation.plan(Upload(body, request) if operation.upload else request, budget)
        budget.admit()
        response = solve()
    except RefusalError as refusal:
        raise from_refusal(refusal) from None
    if as_csv:
        return write_csv(request, response)
    return orjson.dumps(response, option=orjson.OPT_SERIALIZE_NUMPY)
