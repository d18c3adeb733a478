"""Everything that users' programs and files may rely on. Run it to record a release."""

import json
import re
import sys

from service.cli.main import build_parser
from service.errors.problems import STATUSES
from service.examples import examples_of
from service.routes import OPERATIONS
from service.settings import Settings
from service.web.openapi import openapi_document
from tests.support.calls import ROOT
from tests.support.uploads import imported


def names():
    """Return a line for each route, type, error code, flag and setting, naming all of its parts."""
    document = openapi_document()
    found = {"codes": list(STATUSES), "settings": list(Settings.model_fields)}
    for path, methods in document["paths"].items():
        for method, route in methods.items():
            query = [parameter["name"] for parameter in route.get("parameters", [])]
            found[f"{method} {path}"] = [route["operationId"], *query]
    for name, schema in document["components"]["schemas"].items():
        found[name] = list(schema["properties"])
        for key, field in schema["properties"].items():
            found[name] += [
                f"{key}={value}" for value in field.get("anyOf", [field])[0].get("enum", [])
            ]
    for name, command in build_parser()._subparsers._group_actions[0].choices.items():
        found[f"nullsteer {name}"] = sorted(set(re.findall(r"--[a-z-]+", command.format_usage())))
    return {key: " ".join(parts) for key, parts in found.items()}


def saved_requests():
    """Return requests as users keep them, one of them with an imported array and element."""
    saved = [[name, example.request] for name in OPERATIONS for example in examples_of(name)]
    array = imported("array", (ROOT / "examples/files/panel.csv").read_bytes())["array"]
    element = imported("element", (ROOT / "examples/files/patch.csv").read_bytes())["element"]
    request = {"array": {**array, "element": element}, "frequency_hz": 9.4e9, "look": {"az_deg": 5}}
    return [*saved, ["weights", request]]


if __name__ == "__main__":
    lines = ",\n".join(json.dumps(entry) for entry in saved_requests())
    sys.stdout.write(f'{{"names": {json.dumps(names(), indent=0)},\n"requests": [\n{lines}\n]}}\n')
