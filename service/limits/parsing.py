"""A request's bytes as JSON values."""

import json
import re

import numpy as np
import orjson

from service.errors.body_advice import advise_on_field_count, describe_file
from service.errors.problems import ProblemError, field_problem
from service.limits.budget import Budget
from service.limits.pages import IN_PAGES

# An unclosed string matches too, so that no input makes the scan start over.
_STRINGS = re.compile(rb'"(?:[^"\\]++|\\.?)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def parse_json(body: bytes, budget: Budget) -> object:
    """Return the body's value, once it is known to be small enough to validate quickly."""
    # First, since the bytes of a binary file pass for brackets and strings below.
    if described := describe_file(body):
        raise field_problem("invalid_request", "body", described, status=400)
    body = body.removeprefix(b"\xef\xbb\xbf")
    # Counted on the bytes, since parsing millions of small objects is itself too slow.
    strings = body.count(b'"') // 2
    brackets = body.count(b"[") + body.count(b"{")
    if budget.limits.max_nesting < brackets and strings <= budget.limits.max_json_fields:
        budget.check("max_nesting", _depth(body), "body", "No valid request nests so deeply.")
    if strings + brackets > budget.limits.max_json_fields:
        budget.check("max_json_fields", strings + brackets, "body", advise_on_field_count(body))
    value = _loads(body)
    if isinstance(value, dict):
        _check_lists(value, budget)
    return value


def _check_lists(request: dict[str, object], budget: Budget) -> None:
    if isinstance(nulls := request.get("nulls"), list):
        budget.check("max_nulls", len(nulls), "nulls", "Merge neighbouring nulls into sectors.")
    is_paged = request.get("first_look") or request.get("look_count")
    if isinstance(looks := request.get("looks"), list) and not is_paged:
        budget.check("max_looks", len(looks), "looks", IN_PAGES)
    array = request.get("array")
    for entries in array.values() if isinstance(array, dict) else ():
        if isinstance(entries, list):
            budget.check("max_elements", len(entries), "array", "Use fewer elements.")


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
