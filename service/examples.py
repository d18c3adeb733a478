"""The example requests, which the OpenAPI document and the workbench share."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import orjson

from service.operation import Json

# A wheel carries its own copy of the folder.
_PACKAGED = Path(__file__).parent / "example_requests"
_FOLDER = _PACKAGED if _PACKAGED.exists() else Path(__file__).parents[1] / "examples" / "requests"


@dataclass(frozen=True)
class Example:
    name: str
    summary: str
    request: Json


@cache
def examples_of(operation: str) -> tuple[Example, ...]:
    """Return the requests in the files OPERATION-NUMBER-some-words.json, in order."""
    examples = []
    paths = _FOLDER.glob(f"{operation}-*.json")
    for path in sorted(paths, key=lambda path: (int(path.stem.split("-")[1]), path.stem)):
        words = path.stem.split("-", 2)[2].replace("-", " ")
        summary = words[0].upper() + words[1:]
        examples.append(Example(path.stem, summary, orjson.loads(path.read_bytes())))
    return tuple(examples)
