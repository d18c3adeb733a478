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


def parse_json(body: bytes, budget: Budget) -> object:
    body = body.removeprefix(b"\xef\xbb\xbf")
    if body.count(b"[") + body.count(b"{") > budget.limits.max_nesting:
        budget.check("max_nesting", _depth(body), "body", "No valid request nests so deeply.")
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
