"""`nullsteer import`."""

import argparse
import json
import sys

import orjson

from service.cli import clients, inputs
from service.cli.matrices import matrix_options
from service.cli.summary import print_warnings
from service.files.matrices.reader import read_matrix
from service.limits.budget import Budget
from service.routes import OPERATIONS


def import_file(arguments: argparse.Namespace) -> None:
    if arguments.kind == "matrix" and arguments.url is None:
        answer = _import_matrix(arguments.file, arguments.import_options)
    else:
        operation = OPERATIONS[f"import_{arguments.kind}"]
        data = inputs.read_upload(arguments.file)
        answer = clients.run(operation, data, arguments.url, arguments.import_options)
    print_warnings(json.loads(answer))
    sys.stdout.buffer.write(answer + b"\n")


def _import_matrix(name: str, options: dict[str, str]) -> bytes:
    """Read straight from the file, so that a recording may be longer than any upload."""
    budget = Budget(clients.read_settings().limits)
    with clients.refusals(), inputs.open_seekable(name) as stream:
        response = read_matrix(stream, matrix_options(options), budget, is_upload=False)
    return orjson.dumps(response, option=orjson.OPT_SERIALIZE_NUMPY)
