"""The OpenAPI document, in the shapes that generated clients survive."""

import inspect
from functools import cache
from importlib.metadata import version

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from schemas.antennas import AntennaResponse, AntennasResponse
from schemas.operations import Health, Limits, Problem
from service.errors.problems import MEDIA_TYPE
from service.examples import examples_of
from service.operation import Json, Operation
from service.report.export import has_csv
from service.routes import OPERATIONS

_DESCRIPTION = """Antenna-array weights, with nulls that survive real hardware.

A flat array lies in the x–y plane and faces +z; a line lies along x. The pattern is
F(d) = Σ wₙ cₙ gₙ(d) exp(+j k rₙ·d), so weights multiply the channels as they are. Levels are in
dB against the look direction, with a floor of −300. Every figure is measured from the weights
returned: a miss is a 200 with `met` false and a warning."""
_PROBLEMS = {
    "400": "`invalid_request`: the body is not JSON.",
    "401": "`unauthorized`: keys are configured and none matched.",
    "406": "`not_acceptable`: the route has no CSV form.",
    "413": "`too_large`: past a limit, which it names.",
    "422": "`invalid_request`, `infeasible` or `unreadable_file`.",
    "503": "`overloaded`: try again after `Retry-After`.",
    "504": "`deadline_exceeded`: the solve ran past the server's time limit.",
}
_TAG = "nullsteer"  # generated clients are named after it; reference.py has the groups of /docs


class _ClientSchemas(GenerateJsonSchema):
    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        return super().float_schema(schema) | {"format": "double"}  # or Java uses BigDecimal

    def field_title_should_be_set(self, schema: object) -> bool:
        return False  # generators name a class after each title

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        result = super().default_schema(schema)
        return {key: value for key, value in result.items() if (key, value) != ("default", None)}


@cache
def openapi_document() -> Json:
    models: list[type[BaseModel]] = [Problem, Health, Limits, AntennasResponse, AntennaResponse]
    for operation in OPERATIONS.values():
        models += [operation.response] + [operation.request] * (not operation.upload)
    schemas = models_json_schema(
        [(model, "validation") for model in models],
        ref_template="#/components/schemas/{model}",
        schema_generator=_ClientSchemas,
    )[1]["$defs"]
    paths = {operation.path: {"post": _describe(operation)} for operation in OPERATIONS.values()}
    text = {"text/plain": {"schema": {"type": "string"}}}
    paths |= _antenna_paths()
    paths["/v1/limits"] = _get("limits", "Show this server's limits", _json_of("Limits"))
    paths["/healthz"] = _get("health", "Check that the server is up", _json_of("Health"))
    paths["/metrics"] = _get("metrics", "Read Prometheus metrics", text)
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "nullsteer",
            "version": version("nullsteer"),
            "description": _DESCRIPTION,
            "license": {"name": "MIT", "identifier": "MIT"},
        },
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {"bearer": {"type": "http", "scheme": "bearer"}},
        },
        "security": [{"bearer": []}, {}],  # a key is needed only where some are configured
    }


def _json_of(model_name: str, media_type: str = "application/json") -> Json:
    return {media_type: {"schema": {"$ref": f"#/components/schemas/{model_name}"}}}


def _responses(content: Json, *statuses: str) -> Json:
    problem = _json_of("Problem", MEDIA_TYPE)
    problems = {code: {"description": _PROBLEMS[code], "content": problem} for code in statuses}
    return {"200": {"description": "The result.", "content": content}, **problems}


def _get(name: str, summary: str, content: Json) -> Json:
    responses = _responses(content, *["401"] * (name != "health"))
    return {
        "get": {"operationId": name, "summary": summary, "tags": [_TAG], "responses": responses}
    }


def _antenna_paths() -> Json:
    listing = _get("antennas", "List the named antennas", _json_of("AntennasResponse"))
    one = _get("antenna", "Show a named antenna", _json_of("AntennaResponse"))
    name = {"name": "name", "in": "path", "required": True, "schema": {"type": "string"}}
    one["get"]["parameters"] = [name | {"description": "A name from /v1/antennas."}]
    one["get"]["responses"]["404"] = {
        "description": "`not_found`: no antenna has that name.",
        "content": _json_of("Problem", MEDIA_TYPE),
    }
    return {"/v1/antennas": listing, "/v1/antennas/{name}": one}


def _describe(operation: Operation) -> Json:
    content = _json_of(operation.response.__name__)
    if has_csv(operation):
        content["text/csv"] = {"schema": {"type": "string"}}
    description: Json = {
        "operationId": operation.name,
        "summary": operation.summary,
        "description": inspect.getdoc(operation.plan),
        "tags": [_TAG],
    }
    if operation.upload:
        description["parameters"] = _query_parameters(operation)
        body: Json = {
            "application/octet-stream": {"schema": {"type": "string", "format": "binary"}}
        }
    else:
        body = _json_of(operation.request.__name__)
        body["application/json"]["examples"] = {
            example.name: {"summary": example.summary, "value": example.request}
            for example in examples_of(operation.name)
        }
    return description | {
        "requestBody": {"required": True, "content": body},
        "responses": _responses(content, *_PROBLEMS),
    }


def _query_parameters(operation: Operation) -> list[Json]:
    fields = operation.request.model_json_schema(schema_generator=_ClientSchemas)["properties"]
    return [
        {
            "name": name,
            "in": "query",
            "description": schema.pop("description"),
            "schema": schema.get("anyOf", [schema])[0],  # a query has no null
        }
        for name, schema in fields.items()
    ]
