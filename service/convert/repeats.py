"""The arrays that recent requests have written out, since a controller repeats its own."""

import orjson
from pydantic import ValidationError

from schemas.array import ArraySpec
from service.convert.recent import Recent

MAX_KEPT_TEXT = 300_000  # bytes of JSON
_BYTES_PER_TEXT_BYTE = 5
_LEAST_BYTES = 2**19  # that an array counts as, so that few are kept
_CAPACITY_BYTES = 2**23

_specs = Recent(_CAPACITY_BYTES)  # by their JSON
_texts = Recent(_CAPACITY_BYTES)  # each spec with its JSON, by the spec's identity


def validated_array(given: object) -> ArraySpec | None:
    """Return the array in a JSON value, which is validated only when it is new.

    Return None if it is large or invalid. The request's own validation then takes it.
    """
    try:
        text = orjson.dumps(given)
        # NaN is written as null too, and must not pass for it.
        if len(text) > MAX_KEPT_TEXT or b"null" in text:
            return None
        size_bytes = max(_BYTES_PER_TEXT_BYTE * len(text), _LEAST_BYTES)
        spec = _specs.get(text, lambda: ArraySpec.model_validate(given), size_bytes)
    except (orjson.JSONEncodeError, ValidationError):
        return None
    _texts.get(id(spec), lambda: (spec, text), size_bytes)
    return spec


def text_of(spec: ArraySpec) -> bytes:
    """Return JSON that tells this array from any other."""
    known: tuple[ArraySpec, bytes] | None = _texts.find(id(spec))
    return spec.model_dump_json(exclude_unset=True).encode() if known is None else known[1]
