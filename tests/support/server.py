"""A real server on loopback, for the tests and the benchmarks."""

import contextlib
import os
import socket
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import httpx

COMMAND = Path(sys.executable).with_name("nullsteer")


@dataclass
class Server:
    process: subprocess.Popen
    host: str
    port: int
    folder: Path

    @property
    def url(self):
        return f"http://{self.host}:{self.port}"

    def output(self, stream):
        return (self.folder / stream).read_text()

    def post(self, path, **options):
        return httpx.post(self.url + path, **{"timeout": 60, **options})

    def get(self, path, **options):
        return httpx.get(self.url + path, **options)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def answers(url):
    try:
        return httpx.get(url).is_success
    except httpx.TransportError:
        return False


@contextlib.contextmanager
def running(command, port, environment=None, host="127.0.0.1"):
    """Run `command` until the block ends, once it answers /healthz on `port`."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with (folder / "stdout").open("w") as out, (folder / "stderr").open("w") as err:
            process = subprocess.Popen(command, stdout=out, stderr=err, env=environment, cwd=folder)
        server = Server(process, host, port, folder)
        try:
            wait_until(lambda: process.poll() is not None or answers(f"{server.url}/healthz"))
            assert process.poll() is None, server.output("stderr")
            yield server
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()


def serving(*arguments, command=COMMAND, host="127.0.0.1", port=None, **settings):
    """Run `nullsteer serve` with NULLSTEER_* `settings`."""
    port = port or free_port()
    environment = os.environ | {
        f"NULLSTEER_{key.upper()}": str(value) for key, value in settings.items()
    }
    return running(
        [command, "serve", "--host", host, "--port", str(port), *arguments], port, environment, host
    )


def nullsteer(*arguments, command=COMMAND, **options):
    return subprocess.run(
        [command, *map(str, arguments)], capture_output=True, timeout=120, **options
    )
