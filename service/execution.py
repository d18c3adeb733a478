"""One request from bytes to bytes, wherever it runs."""

import orjson
from pydantic import ValidationError
from threadpoolctl import threadpool_limits

from service.budget import Budget
from service.parsing import parse_json
from service.problems import from_refusal, from_validation
from service.routes import OPERATIONS
from solvers.model.errors import RefusalError

# One BLAS thread in every process: workers do not fight, and sums keep one order, so that every
# replica gives the same bytes.
threadpool_limits(1)


def execute(name: str, body: bytes, budget: Budget) -> bytes:
    """Run the operation called `name`. Raise ProblemError to refuse, or OutgrownError."""
    operation = OPERATIONS[name]
    try:
        request = operation.request.model_validate(parse_json(body, budget))
    except ValidationError as error:
        raise from_validation(error) from None
    try:
        solve = operation.plan(request, budget)
        budget.admit()
        return orjson.dumps(solve(), option=orjson.OPT_SERIALIZE_NUMPY)
    except RefusalError as refusal:
        raise from_refusal(refusal) from None
