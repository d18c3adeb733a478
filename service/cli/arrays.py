"""A request's `array` from the files of --array and --element."""

import argparse
import json
import sys
from pathlib import Path

from schemas.array import ArraySpec
from service.cli import clients, inputs
from service.cli.errors import CommandError, printable
from service.cli.summary import print_warnings
from service.files.archives import natural_order
from service.files.reading import listed
from service.operation import Json
from service.routes import OPERATIONS

# What a layout file replaces. The rest of a request's array, mistakes included, stays.
_GEOMETRY = ArraySpec.model_fields.keys() - {
    "element",
    "elements",
    "failed",
    "calibration",
    "roll_deg",
    "scattering",
    "coupling",
    "subarrays",
}


def array_of(request: Json) -> Json:
    array = request.get("array") or {}
    if not isinstance(array, dict):
        raise CommandError("The request's array must be a JSON object")
    return array


def with_array_files(
    request: Json, arguments: argparse.Namespace, options: dict[str, dict[str, str]]
) -> Json:
    """Return `request` with the layout and the patterns. `options` are by the kind of import."""
    array = array_of(request)
    if arguments.array:
        # A unit with no geometry beside it can only be meant for the file.
        implied = {"unit": str(array["unit"])} if array.keys() & _GEOMETRY == {"unit"} else {}
        found = load_import("array", arguments.array, implied | options["array"], arguments.url)
        if array.get("calibration") and found["array"].get("calibration"):
            note = f"note: {arguments.array}: the request's own calibration takes the place of this"
            print(printable(note), file=sys.stderr)
        array = _merged(found["array"], array)
    if arguments.element:
        found = _load_elements(
            arguments.element, options["element"], arguments.url, implied_frequency(request)
        )
        element = found.get("element")
        array = {
            **array,
            "element": element,
            "elements": None if element else found.get("elements"),
        }
    return {**request, "array": array}


def _load_elements(
    names: list[str], options: dict[str, str], url: str | None, implied: dict[str, str]
) -> Json:
    """Return the import of one file, or of one for each element in the order of `names`."""
    if len(names) == 1:
        return load_import("element", names[0], options, url, implied)
    if sorted(names) == names != sorted(names, key=natural_order):
        order = listed(Path(name).name for name in names)
        print(
            printable(f"note: the elements take the files in this order: {order}"), file=sys.stderr
        )
    contents = [inputs.read_bytes(name) for name in names]
    if not any(map(inputs.is_json, contents)):
        # Read together, their phases are those of one polarisation.
        files = {
            f"{at}/{Path(name).name}": data
            for at, (name, data) in enumerate(zip(names, contents, strict=True), 1)
        }
        return _imported("element", names[0], inputs.zipped(files), options, url, implied)
    found = (
        _imported("element", *each, options, url, implied)
        for each in zip(names, contents, strict=True)
    )
    return {
        "elements": [one for each in found for one in each.get("elements") or [each["element"]]]
    }


def implied_frequency(request: Json) -> dict[str, str]:
    """Return the request's own frequency as an import's option."""
    frequency_hz = request.get("frequency_hz")
    is_usable = isinstance(frequency_hz, int | float) and frequency_hz > 0
    return {"frequency_hz": str(frequency_hz)} if is_usable else {}


def load_import(
    kind: str,
    name: str,
    options: dict[str, str],
    url: str | None,
    implied: dict[str, str] | None = None,
) -> Json:
    """Return an import's response. The `implied` options earn no warning if they go unused."""
    return _imported(kind, name, inputs.read_upload(name), options, url, implied)


def _imported(
    kind: str,
    name: str,
    data: bytes,
    options: dict[str, str],
    url: str | None,
    implied: dict[str, str] | None,
) -> Json:
    if inputs.is_json(data):
        saved = inputs.parse_object(inputs.decoded(data), name)  # a response, or the bare object
        has_several = kind == "element" and isinstance(saved.get("elements"), list)
        is_response = "kind" not in saved and (isinstance(saved.get(kind), dict) or has_several)
        return saved if is_response else {kind: saved}
    implied = {key: value for key, value in (implied or {}).items() if key not in options}
    answer = clients.run(OPERATIONS[f"import_{kind}"], data, url, implied | options)
    response: Json = json.loads(answer)
    unasked = tuple(f"`{key}`" for key in implied)
    warnings = [
        warning
        for warning in response["warnings"]
        if warning["code"] != "option_unused" or not warning["message"].startswith(unasked)
    ]
    print_warnings({"warnings": warnings})
    return response


def _merged(layout: Json, own: Json) -> Json:
    kept = own.keys() - _GEOMETRY - {"failed"}
    array = layout | {name: own[name] for name in sorted(kept) if own[name] not in (None, [])}
    if failed := own.get("failed"):
        both = isinstance(failed, list) and isinstance(array.get("failed"), list)
        array["failed"] = array["failed"] + failed if both else failed
    return array
