"""Refusals as RFC 9457 problem documents."""

from collections.abc import Sequence
from dataclasses import dataclass

import orjson
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from schemas.base import FieldError
from service.errors.suggestions import suggest_field
from solvers.model.errors import InfeasibleError, RefusalError

MEDIA_TYPE = "application/problem+json"
STATUSES = {
    "invalid_request": 422,
    "infeasible": 422,
    "unreadable_file": 422,
    "unauthorized": 401,
    "not_found": 404,
    "method_not_allowed": 405,
    "not_acceptable": 406,
    "too_large": 413,
    "internal_error": 500,
    "overloaded": 503,
    "deadline_exceeded": 504,
}
_MAX_ERRORS = 20
_PLAINER = {
    "extra_forbidden": "Not a field of this route; check its spelling, or leave it out",
    "missing": "Required",
    "model_type": "Must be a JSON object",
}


@dataclass
class ProblemError(Exception):
    code: str
    detail: str
    errors: Sequence[tuple[str, str]] = ()  # field and message
    status: int = 0  # by default, the code's own

    def __post_init__(self) -> None:
        self.status = self.status or STATUSES[self.code]
        self.args = self.code, self.detail, self.errors, self.status  # what pickling rebuilds from

    def __str__(self) -> str:
        return f"{self.code}: {self.detail}"

    def encode(self) -> bytes:
        return orjson.dumps(
            {
                "type": f"urn:nullsteer:problem:{self.code}",
                "title": self.code.replace("_", " ").capitalize(),
                "status": self.status,
                "code": self.code,
                "detail": _encodable(self.detail),
                "errors": [
                    {"field": _encodable(field), "message": _encodable(message)}
                    for field, message in self.errors
                ],
            }
        )


def _encodable(text: str) -> str:
    # A caller's own text can hold half of a surrogate pair.
    return text.encode(errors="replace").decode()


def field_problem(code: str, field: str, message: str, status: int = 0) -> ProblemError:
    return ProblemError(code, message, [(field, message)], status)


def from_refusal(refusal: RefusalError) -> ProblemError:
    if isinstance(refusal, InfeasibleError):
        return field_problem("infeasible", refusal.field, refusal.message)
    return _invalid([(refusal.field, refusal.message)], 1)


def from_validation(error: ValidationError) -> ProblemError:
    details = error.errors(include_url=False, include_input=False)
    errors = [_describe(detail, error.title) for detail in details[:_MAX_ERRORS]]
    return _invalid(errors, len(details))


def _invalid(errors: list[tuple[str, str]], count: int) -> ProblemError:
    detail = " ".join(f"{field}: {message.rstrip('.')}." for field, message in errors[:3])
    more = f" And {count - 3} more." if count > 3 else ""
    return ProblemError("invalid_request", detail + more, errors)


def _describe(detail: ErrorDetails, request_name: str) -> tuple[str, str]:
    path = "".join(
        f"[{part}]" if isinstance(part, int) else f".{part[:80]}" for part in detail["loc"]
    )
    message = _PLAINER.get(detail["type"], detail["msg"])
    if detail["type"] == "extra_forbidden" and (
        meant := suggest_field(request_name, detail["loc"])
    ):
        message = f"Not a field of this route; the nearest is {meant}"
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, ValueError):  # one of our own validators, whose text is for the caller
        message = str(cause)
    if isinstance(cause, FieldError):
        path += f".{cause.field}"
    return path.removeprefix(".") or "body", message
