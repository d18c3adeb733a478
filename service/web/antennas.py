"""GET /v1/antennas and GET /v1/antennas/{name}"""

import orjson
from fastapi import FastAPI, Response
from starlette.types import Receive, Scope, Send

from service.antennas.requests import describe_unknown
from service.convert.named import ANTENNAS, Antenna
from service.errors.problems import field_problem
from service.operation import Json
from service.web.outbox import Outbox, in_pieces


def add_antenna_routes(app: FastAPI, outbox: Outbox) -> None:
    listing = orjson.dumps({"antennas": [_summary(each) for each in ANTENNAS.values()]})

    @app.get("/v1/antennas")
    async def list_antennas() -> Response:
        return Response(listing, media_type="application/json")

    app.add_route("/v1/antennas/{name}", _Descriptions(outbox), methods=["GET"])  # type: ignore[arg-type]


class _Descriptions:
    """An ASGI application. It writes them all at the start, since one may take a second."""

    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self._pieces = {name: in_pieces(_describe(each)) for name, each in ANTENNAS.items()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        name = scope["path_params"]["name"]
        if name not in self._pieces:
            message = f"{describe_unknown(name, list(self._pieces))}."
            raise field_problem("not_found", "name", message)
        pieces = self._pieces[name].copy()
        await self._outbox.send(scope["state"]["connection"], send, b"application/json", pieces)


def _summary(antenna: Antenna) -> Json:
    count = antenna.spec.array.element_count
    return {"name": antenna.name, "digest": antenna.digest, "element_count": count}


def _describe(antenna: Antenna) -> bytes:
    return orjson.dumps(_summary(antenna) | antenna.spec.model_dump(exclude_unset=True))
