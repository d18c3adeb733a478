"""Whatever a release offered keeps working: add, but never rename or remove."""

import json

import pytest

from service.routes import OPERATIONS
from tests.support import surface
from tests.support.calls import ROOT

pytestmark = pytest.mark.parametrize(
    "path", sorted((ROOT / "tests" / "released").glob("*.json")), ids=lambda path: path.stem
)


def test_every_name_is_still_there(path):
    current = surface.names()
    for key, parts in json.loads(path.read_text())["names"].items():
        assert set(parts.split()) <= set(current.get(key, "").split()), key


def test_saved_requests_still_open_whole(path):
    for name, request in json.loads(path.read_text())["requests"]:
        assert (
            OPERATIONS[name].request.model_validate(request).model_dump(exclude_unset=True)
            == request
        )
