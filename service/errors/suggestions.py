"""The known field that a caller most likely meant by an unknown one."""

import difflib
import re
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from typing import get_args, get_origin

from schemas.base import Request

_MIN_SIMILARITY = 0.75
_MIN_ABBREVIATION = 3
_UNIT_SUFFIX = re.compile(r"_(deg|degrees|rad|db|dbi|[kmg]?hz|ms|m_s|s|mm|m|ohm)$")
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])|[- ]")
# Names from other tools that are spelt quite unlike ours.
_SYNONYMS = {
    "azimuth": "az_deg",
    "angle": "az_deg",
    "yaw": "heading_deg",
    "elevation": "el_deg",
    "type": "kind",
    "n": "nx",
    "num_elements": "nx",
    "d": "dx",
    "spacing": "dx",
    "width": "width_az_deg",
    "level": "depth_db",
    "sll": "sidelobe_db",
    "timeout": "time_limit_ms",
    "window": "taper",
    "steer": "look",
    "direction": "look",
    "real": "re",
    "imag": "im",
    "cols": "columns",
    "speed_of_sound": "wave_speed_m_s",
    "sound_speed": "wave_speed_m_s",
}


def suggest_field(request_name: str, location: Sequence[str | int]) -> str | None:
    """Return the field meant at `location`, in the request model of that name.

    It is a bare name if it belongs in the same object, or else a path from the top of the request.
    """
    request = _request_models().get(request_name)
    if request is None:
        return None
    *parents, unknown = (part for part in location if isinstance(part, str))
    model = request
    for name in parents:
        inner = _inner_model(model.model_fields[name].annotation)
        if inner is None:
            return None
        model = inner
    name = _WORD_START.sub("_", unknown[:80].strip()).lower()
    siblings = model.model_fields
    if name in siblings:
        return f"`{name}`"
    # A name that is right, but in the wrong object, is a better guess than a similar one.
    if path := _paths_by_name(request).get(name):
        return f"`{path}`" if "." in path else f"`{path}`, at the top of the request"
    if nearest := _nearest(name, siblings):
        return f"`{nearest}`"
    return None


def _nearest(name: str, known: Collection[str]) -> str | None:
    # Units are left out of the comparison: any two angles would look alike by their "_deg".
    stem = _UNIT_SUFFIX.sub("", name)
    if _SYNONYMS.get(stem) in known:
        return _SYNONYMS[stem]
    by_stem = {_UNIT_SUFFIX.sub("", field): field for field in known}
    if close := difflib.get_close_matches(stem, by_stem, 1, _MIN_SIMILARITY):
        return by_stem[close[0]]
    if close := difflib.get_close_matches(name, known, 1, _MIN_SIMILARITY):
        return close[0]
    if len(stem) < _MIN_ABBREVIATION:
        return None
    longer = [field for field in known if field.startswith(stem) or f"_{stem}" in field]
    shorter = [field for word, field in by_stem.items() if word in stem.split("_")]
    return min(longer or shorter, key=len, default=None)


@cache
def _request_models() -> dict[str, type[Request]]:
    def descendants(model: type[Request]) -> Iterator[type[Request]]:
        for child in model.__subclasses__():
            yield child
            yield from descendants(child)

    return {model.__name__: model for model in descendants(Request)}


@cache
def _paths_by_name(request: type[Request]) -> dict[str, str]:
    """Return the shortest path to each field's name, anywhere in a request."""
    paths: dict[str, str] = {}
    pending = [("", request)]
    for prefix, model in pending:  # breadth first, as the list grows
        # Required fields first, so that a stray `az_deg` is taken for the look's.
        fields = sorted(model.model_fields.items(), key=lambda item: not item[1].is_required())
        for name, field in fields:
            paths.setdefault(name, prefix + name)
            if inner := _inner_model(field.annotation):
                is_list = list in map(get_origin, (field.annotation, *get_args(field.annotation)))
                pending.append((f"{prefix}{name}{'[]' if is_list else ''}.", inner))
    return paths


def _inner_model(annotation: object) -> type[Request] | None:
    """Return the model inside an annotation such as `list[NullSpec] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, Request):
        return annotation
    return next(filter(None, map(_inner_model, get_args(annotation))), None)
