"""The document behind /docs: the OpenAPI document, with its routes grouped by job.

Generators name their classes after an operation's tag, so /openapi.json keeps a single tag, and
programs written against a generated client go on compiling.
"""

from functools import cache

from service.operation import Json
from service.web.openapi import openapi_document

# Each group's name, its description, and its paths. A path also stands for those below it.
_GROUPS = (
    (
        "Steer and check a beam",
        "Weights for one look direction or a table of them, and what any weights do.",
        ("/v1/weights", "/v1/weights/batch", "/v1/pattern"),
    ),
    (
        "Shape a pattern",
        "The lowest sidelobes, a flat-top or cosecant beam, or beams for tracking.",
        ("/v1/weights/minimax", "/v1/weights/shaped", "/v1/weights/monopulse"),
    ),
    (
        "Reject measured interference",
        "Weights from a recording, a covariance or a list of interferers.",
        ("/v1/weights/adaptive",),
    ),
    (
        "Calibrate the array",
        "The channels' gains and the dead channels, from measurements of known sources.",
        ("/v1/calibration",),
    ),
    (
        "Cover a wide band",
        "One set of weights, or a filter for each element, for many frequencies.",
        ("/v1/weights/wideband", "/v1/weights/fir"),
    ),
    (
        "Work with fewer elements",
        "Choose which elements to keep, or make up for those that are missing.",
        ("/v1/thinning", "/v1/channels", "/v1/weights/phantom"),
    ),
    (
        "Bring in layouts, elements and data",
        "Turn your files, or a wire antenna's sizes, into parts of a request.",
        ("/v1/import", "/v1/elements"),
    ),
    (
        "Run the service",
        "Its named antennas, limits, health and metrics.",
        ("/v1/antennas", "/v1/limits", "/healthz", "/metrics"),
    ),
)
_GROUP_OF = {path: name for name, _, paths in _GROUPS for path in paths}
_FOR_CLIENTS = "\n\nGenerate clients from [openapi.json](openapi.json)."


@cache
def grouped_document() -> Json:
    document = openapi_document()
    paths = {
        path: {method: route | {"tags": [_group(path)]} for method, route in methods.items()}
        for path, methods in document["paths"].items()
    }
    return document | {
        "info": document["info"] | {"description": document["info"]["description"] + _FOR_CLIENTS},
        "tags": [{"name": name, "description": text} for name, text, _ in _GROUPS],
        "paths": paths,
    }


def _group(path: str) -> str:
    while path and path not in _GROUP_OF:
        path = path.rpartition("/")[0]
    return _GROUP_OF.get(path, "Other")
