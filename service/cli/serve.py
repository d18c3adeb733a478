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

import orjson
import uvicorn
from uvicorn.config import LOGGING_CONFIG

from service.cli.clients import read_settings
from service.web.openapi import openapi_document
from service.web.protocol import LAST_ANSWER_S, Connection


class _NoUpgradeNoise(logging.Filter):
    """Java's default client offers HTTP/2 with every request, and uvicorn warns twice of each."""

    def filter(self, record: logging.LogRecord) -> bool:
        return not record.getMessage().startswith(("Unsupported upgrade", "No supported WebSocket"))


def serve(arguments: argparse.Namespace) -> None:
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
        if arguments.workers > 1:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="nullsteer-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        uvicorn.run(
            "service.web.app:create_app",
            factory=True,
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


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def print_openapi(_: argparse.Namespace) -> None:
    layout = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE
    sys.stdout.buffer.write(orjson.dumps(openapi_document(), option=layout))
