"""The FastAPI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from prometheus_client import CONTENT_TYPE_LATEST
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from schemas.operations import Health, Limits
from service.antennas.folder import read_folder
from service.antennas.loading import load_antennas
from service.errors.problems import MEDIA_TYPE, ProblemError
from service.routes import OPERATIONS
from service.settings import Settings
from service.web.antennas import add_antenna_routes
from service.web.bodies import Inbox
from service.web.dispatch import Dispatcher
from service.web.endpoint import Endpoint
from service.web.gateway import Gateway
from service.web.openapi import openapi_document
from service.web.outbox import Outbox
from service.web.records import Records
from service.web.reference import grouped_document
from service.web.worker import calm_collector

_WORKBENCH = Path(__file__).parents[1] / "workbench"
# The page may load nothing from elsewhere, and run no inline script.
_PAGE_HEADERS = {"content-security-policy": "default-src 'self'; img-src 'self' data:"}


def create_app(settings: Settings | None = None) -> ASGIApp:
    settings = settings or Settings()
    antennas = read_folder(settings.antennas)
    load_antennas(antennas, settings)
    dispatcher = Dispatcher(settings, antennas)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[dict[str, Settings]]:
        try:
            await dispatcher.start()
            calm_collector()
            yield {"settings": settings}  # for each Connection
        finally:
            await dispatcher.stop()

    app = FastAPIOffline(
        title="nullsteer",
        openapi_url="/docs/openapi.json",
        redoc_url=None,
        redirect_slashes=False,
        lifespan=lifespan,
        exception_handlers={HTTPException: _routing_problem, Exception: _leave_to_gateway},
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.openapi = grouped_document  # type: ignore[method-assign]
    records = Records(openapi_document()["paths"], log=settings.log_requests)
    outbox = Outbox(settings.unread_bytes)
    shared = settings, Inbox(settings), dispatcher, outbox
    endpoints = {each.path: Endpoint(each, *shared) for each in OPERATIONS.values()}
    for path, endpoint in endpoints.items():
        app.add_route(path, endpoint, methods=["POST"])  # type: ignore[arg-type]
    _add_reading_routes(app, dispatcher.limits, records)
    add_antenna_routes(app, outbox)
    gateway = Gateway(app, settings, records, endpoints)
    if not settings.cors_origins:
        return gateway
    return CORSMiddleware(
        gateway,
        allow_origins=settings.cors_origins,
        allow_methods=["GET", "POST"],
        allow_headers=["authorization", "x-request-id"],
        expose_headers=["retry-after", "server-timing", "x-request-id"],
    )


def _add_reading_routes(app: FastAPI, limits: Limits, records: Records) -> None:
    health = Health(status="ok", version=version("nullsteer"))
    document = orjson.dumps(openapi_document())

    @app.api_route("/healthz", methods=["GET", "HEAD"])
    async def show_health() -> Health:
        return health

    @app.api_route("/openapi.json", methods=["GET", "HEAD"])
    async def show_document() -> Response:
        return Response(document, media_type="application/json")

    @app.get("/v1/limits")
    async def show_limits() -> Limits:
        return limits

    @app.get("/metrics")
    async def show_metrics() -> Response:
        return Response(records.exposition(), media_type=CONTENT_TYPE_LATEST)

    @app.get("/")
    async def show_workbench() -> Response:
        return FileResponse(_WORKBENCH / "index.html", headers=_PAGE_HEADERS)

    app.mount("/static", StaticFiles(directory=_WORKBENCH))


async def _leave_to_gateway(_: Request, error: Exception) -> Response:
    """Keep FastAPI from answering with its own plain 500."""
    raise error


async def _routing_problem(_: Request, error: HTTPException) -> Response:
    if error.status_code == 405:
        problem = ProblemError("method_not_allowed", "Use a method from the Allow header.")
    else:
        problem = ProblemError("not_found", "There is no such route; /docs lists them all.")
    return Response(problem.encode(), problem.status, error.headers, MEDIA_TYPE)
