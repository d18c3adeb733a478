"""A request's bytes as JSON values."""

import json
import re

import numpy as np
import orjson

from service.budget import Budget
from service.problems import ProblemError, field_problem

# An unclosed string matches too, so that no input makes the scan start over.
_STRINGS = re.compile(rb'"(?:[^"\\]++|\\.?)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_LIST_LIMITS = {
    "nulls": ("max_nulls", "Merge neighbouring nulls into sectors."),
    "looks": ("max_looks", "Split the table into several requests."),
}


def parse_json(body: bytes, budget: Budget) -> object:
    """Return the body's value, once it is known to be small enough to validate quickly."""
    body = body.removeprefix(b"\xef\xbb\xbf")
    objects = body.count(b"{")
    if body.count(b"[") + objects > budget.limits.max_nesting:
        budget.check("max_nesting", _depth(body), "body", "No valid request nests so deeply.")
    value = _loads(body)
    for name, (limit, remedy) in _LIST_LIMITS.items():
        if isinstance(value, dict) and isinstance(value.get(name), list):
            budget.check(limit, len(value[name]), name, remedy)
    budget.check("max_json_fields", objects + body.count(b":"), "body", "Split the request.")
    return value


def _loads(body: bytes) -> object:
    try:
        return orjson.loads(body)
    except orjson.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
    try:
        # This parser lets NaN and infinities through, so that the schema can name their field.
        return json.loads(body.decode())
    except ValueError:
        raise _not_json(place) from None


def _depth(body: bytes) -> int:
    brackets = np.frombuffer(_STRINGS.sub(b"", body).translate(None, _NOT_BRACKETS), np.int8)
    # This bit is set in [ and {, and clear in ] and }.
    return int(np.cumsum((brackets & 2) - 1, dtype=np.int32).max(initial=0))


def _not_json(place: str) -> ProblemError:
    message = f"The body is not valid JSON in UTF-8: see {place}."
    return field_problem("invalid_request", "body", message, status=400)
