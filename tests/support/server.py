"""A real server on loopback, for the tests and the benchmarks."""

import contextlib
import http.client
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import httpx

# These servers have no TLS, and loading the certificates takes longer than most requests.
_PLAIN = {"verify": False}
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
        return httpx.post(self.url + path, **{"timeout": 60, **_PLAIN, **options})

    def get(self, path, **options):
        return httpx.get(self.url + path, **_PLAIN, **options)

    def start_post(self, path, request):
        """Post, and return the socket unread. Closing it abandons the request."""
        body = json.dumps(request).encode()
        head = f"POST {path} HTTP/1.1\r\nhost: a\r\ncontent-length: {len(body)}\r\n\r\n"
        connection = socket.create_connection((self.host, self.port), timeout=60)
        connection.sendall(head.encode() + body)
        return connection

    def log(self):
        """Return the requests that have been logged."""
        return [json.loads(line) for line in self.output("stdout").split("\n")[:-1]]

    def workers(self):
        """Return the state letter of each solving process by its id, oldest first. Linux only."""
        found, pid = {}, self.process.pid
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            with contextlib.suppress(OSError):
                if "spawn_main" in Path(f"/proc/{child}/cmdline").read_text():
                    stat = Path(f"/proc/{child}/stat").read_text()
                    found[int(child)] = stat.rpartition(")")[2].split()[0]
        return found


def read_response(connection):
    """Return the response on a socket, once its head has come."""
    response = http.client.HTTPResponse(connection)
    response.begin()
    return response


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
        return httpx.get(url, **_PLAIN).is_success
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
