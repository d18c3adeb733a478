"""`nullsteer serve` and `nullsteer openapi`."""

import argparse
import contextlib
import copy
import ipaddress
import logging
import math
import os
import signal
import sys
import tempfile
from pathlib import Path

import orjson
import uvicorn
from starlette.types import ASGIApp
from uvicorn.config import LOGGING_CONFIG

from service.antennas.folder import AntennaFileError, antenna_paths, read_folder, write_folder
from service.antennas.loading import load_antennas
from service.cli.clients import read_settings
from service.cli.errors import CommandError, printable
from service.convert.named import set_antennas
from service.settings import Settings
from service.web.app import create_app
from service.web.openapi import openapi_document
from service.web.protocol import LAST_ANSWER_S, Connection


class _NoUpgradeNoise(logging.Filter):
    """Java's default client offers HTTP/2 with every request, and uvicorn warns twice of each."""

    def filter(self, record: logging.LogRecord) -> bool:
        return not record.getMessage().startswith(("Unsupported upgrade", "No supported WebSocket"))


def serve(arguments: argparse.Namespace) -> None:
    if arguments.antennas is not None:
        os.environ["NULLSTEER_ANTENNAS"] = arguments.antennas
    settings = read_settings()
    if not settings.api_keys and not _is_loopback(arguments.host):
        print(
            f"WARNING:  Serving on {arguments.host} with no API keys: anyone who can reach it may "
            "use it. Set NULLSTEER_API_KEYS.",
            file=sys.stderr,
        )
    logging_config = copy.deepcopy(LOGGING_CONFIG)
    logging_config["filters"] = {"upgrades": {"()": _NoUpgradeNoise}}
    logging_config["handlers"]["default"]["filters"] = ["upgrades"]
    # uvicorn finishes the running requests and then raises the signal again.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with contextlib.ExitStack() as stack:
        try:
            app = _application(settings, arguments.workers, stack)
        except AntennaFileError as error:
            raise CommandError(str(error)) from None
        uvicorn.run(
            app,
            factory=isinstance(app, str),
            host=arguments.host,
            port=arguments.port,
            workers=arguments.workers,
            http=Connection,
            ws="none",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            log_config=logging_config,
            timeout_keep_alive=75,  # longer than a proxy's, so that the proxy closes first
            # Connections close themselves a second before this, so it is only a safeguard.
            timeout_graceful_shutdown=math.ceil(settings.deadline_s + LAST_ANSWER_S + 1),
            timeout_worker_healthcheck=30,
        )


def _application(settings: Settings, workers: int, stack: contextlib.ExitStack) -> ASGIApp | str:
    """Return the application, or for several workers the name of the function that makes it."""
    if settings.antennas is not None and not antenna_paths(settings.antennas):
        warning = f"WARNING:  {settings.antennas} holds no NAME.json, so there are no antennas."
        print(printable(warning), file=sys.stderr)
    if workers == 1:
        return create_app(settings)
    metrics = stack.enter_context(tempfile.TemporaryDirectory(prefix="nullsteer-metrics-"))
    os.environ["PROMETHEUS_MULTIPROC_DIR"] = metrics
    if settings.antennas is not None:
        copy = stack.enter_context(tempfile.TemporaryDirectory(prefix="nullsteer-antennas-"))
        _copy_antennas(settings, Path(copy))
        os.environ["NULLSTEER_ANTENNAS"] = copy
    return "service.web.app:create_app"


def _copy_antennas(settings: Settings, copy: Path) -> None:
    """Check the files once, and copy them, so that every worker has the same bytes at any time."""
    files = read_folder(settings.antennas)
    load_antennas(files, settings)
    set_antennas(())  # this process answers no requests
    try:
        write_folder(copy, files)
    except OSError as error:
        raise CommandError(f"Cannot copy the antennas to {copy}: {error.strerror}") from None


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def print_openapi(_: argparse.Namespace) -> None:
    layout = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE
    sys.stdout.buffer.write(orjson.dumps(openapi_document(), option=layout))
