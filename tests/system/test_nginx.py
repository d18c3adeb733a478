"""The real nginx configuration before two replicas, with a stand-in for Docker's DNS."""

import contextlib
import socket
import socketserver
import struct
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.support.calls import ROOT, line, nulls_at
from tests.support.server import free_port, running, serving, wait_until

HOSTS = ("127.0.0.2", "127.0.0.3")
REQUEST = {
    "array": line(64),
    "look": {"az_deg": 10},
    "nulls": nulls_at(-35, 24, 47, depth_db=-66),
    "hardware": {"phase_only": True, "phase_bits": 5},
}


class BothReplicas(socketserver.BaseRequestHandler):
    def handle(self):
        query, connection = self.request
        header = query[:2] + struct.pack(">5H", 0x8180, 1, len(HOSTS), 0, 0)
        records = (struct.pack(">3HIH", 0xC00C, 1, 1, 600, 4) + socket.inet_aton(h) for h in HOSTS)
        connection.sendto(header + query[12:] + b"".join(records), self.client_address)


@pytest.fixture
def cluster(tmp_path):
    port, front = free_port(), free_port()
    with contextlib.ExitStack() as stack:
        dns = stack.enter_context(socketserver.UDPServer(("127.0.0.1", 0), BothReplicas))
        threading.Thread(target=dns.serve_forever, daemon=True).start()
        stack.callback(dns.shutdown)
        replicas = [stack.enter_context(serving(host=host, port=port)) for host in HOSTS]
        configuration = (ROOT / "deploy/nginx.conf").read_text()
        for real, local in {
            "/tmp/": f"{tmp_path}/",
            "127.0.0.11": f"127.0.0.1:{dns.server_address[1]}",
            "listen 8080": f"listen 127.0.0.1:{front}",
            "nullsteer:8000": f"nullsteer:{port}",
        }.items():
            assert real in configuration
            configuration = configuration.replace(real, local)
        (tmp_path / "nginx.conf").write_text(configuration)
        command = [
            "/usr/sbin/nginx",
            "-e",
            "stderr",
            "-c",
            tmp_path / "nginx.conf",
            "-g",
            "daemon off;",
        ]
        yield stack.enter_context(running(command, front)), replicas


def test_a_replica_dies_under_load_and_no_request_is_lost(cluster):
    proxy, replicas = cluster
    (expected,) = {replica.post("/v1/weights", json=REQUEST).content for replica in replicas}

    def load(_):
        with httpx.Client(base_url=proxy.url, timeout=30) as client:
            return [client.post("/v1/weights", json=REQUEST).content for _ in range(300)]

    with ThreadPoolExecutor(4) as threads:
        batches = threads.map(load, range(4))
        wait_until(lambda: all(one.output("stdout").count("/v1/weights") > 30 for one in replicas))
        replicas[0].process.kill()
        assert [body for batch in batches for body in batch] == [expected] * 1200
    assert "upstream" in proxy.output("stderr")  # some did go to the dead replica first

    replicas[1].process.kill()
    replicas[1].process.wait()
    assert proxy.post("/v1/weights", json=REQUEST).json()["code"] == "overloaded"
    assert proxy.post("/v1/weights", content=bytes(17 * 2**20)).json()["code"] == "too_large"
