"""The document keeps to the shapes that generated clients survive, and its examples work."""

import pytest

from service.examples import examples_of
from service.routes import OPERATIONS
from service.web.openapi import openapi_document
from tests.support.calls import ROOT, call

SCHEMAS = openapi_document()["components"]["schemas"]
JSON_ROUTES = [name for name, operation in OPERATIONS.items() if not operation.upload]


def nodes(schema):
    """Yield a schema and every schema inside it, through references."""
    yield schema
    inner = [*schema.get("properties", {}).values(), *schema.get("anyOf", [])]
    inner += [schema["items"]] if "items" in schema else []
    inner += [SCHEMAS[schema["$ref"].split("/")[-1]]] if "$ref" in schema else []
    for part in inner:
        yield from nodes(part)


@pytest.mark.parametrize("name", SCHEMAS)
def test_shapes_and_descriptions(name):
    assert [
        key for key, field in SCHEMAS[name]["properties"].items() if "description" not in field
    ] == []
    for node in nodes(SCHEMAS[name]):
        assert not node.keys() & {"oneOf", "allOf", "prefixItems", "const"}
        assert node.get("anyOf", [None, {"type": "null"}])[1:] == [{"type": "null"}]
        assert node.get("items", {}).get("type") != "array"
        assert node.get("type") != "number" or node["format"] == "double"


@pytest.mark.parametrize("operation", OPERATIONS.values(), ids=OPERATIONS)
def test_responses_have_no_enums(operation):
    assert not any("enum" in node for node in nodes(SCHEMAS[operation.response.__name__]))


def test_every_example_file_belongs_to_a_route():
    used = {example.name for name in JSON_ROUTES for example in examples_of(name)}
    assert used == {path.stem for path in (ROOT / "examples" / "requests").iterdir()}


@pytest.mark.parametrize("name", JSON_ROUTES)
def test_every_example_runs_and_the_first_meets_its_targets(name):
    first, *_ = [call(name, example.request) for example in examples_of(name)]
    parts = [
        first,
        *first.get("beams", []),
        *(part for part in first.values() if isinstance(part, dict)),
    ]
    assert all(part.get("met", True) for part in parts)
