"""The real nginx configuration before two replicas, with a stand-in for Docker's DNS."""

import contextlib
import json
import re
import socket
import socketserver
import struct
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.support.calls import ROOT, line, nulls_at, plane
from tests.support.server import COMMAND, free_port, read_response, running, serving, wait_until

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
def cluster(tmp_path, request):
    """A test may give the replicas more settings, as its parameter."""
    port, front = free_port(), free_port()
    with contextlib.ExitStack() as stack:
        dns = stack.enter_context(socketserver.UDPServer(("127.0.0.1", 0), BothReplicas))
        threading.Thread(target=dns.serve_forever, daemon=True).start()
        stack.callback(dns.shutdown)
        settings = {"port": port, "pool_workers": 1, **getattr(request, "param", {})}
        replicas = [stack.enter_context(serving(host=host, **settings)) for host in HOSTS]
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


# nginx picks a replica at random, so the table needs many pages to be sure of trying the dead one.
@pytest.mark.parametrize("cluster", [{"max_looks": 4}], indirect=True)
def test_the_command_finishes_a_table_though_a_replica_dies(cluster, tmp_path):
    proxy, replicas = cluster
    shared = {
        "array": plane(10, 8),
        "platform": {"heading_deg": 350, "roll_deg": 9, "mount_pitch_deg": 15},
        "masks": [{"elevation_min_deg": -1, "elevation_max_deg": 1, "max_db": -35}],
        "hardware": {"phase_bits": 6, "attenuation_step_db": 0.5, "attenuation_max_db": 31.5},
        "report": "brief",
    }
    looks = [{"bearing_deg": 320 + at, "elevation_deg": 15 + at % 20} for at in range(80)]
    (tmp_path / "table.json").write_text(json.dumps({**shared, "looks": looks}))
    command = [COMMAND, "solve", "batch", "table.json", "--url", proxy.url, "--output", "out.json"]
    journal = tmp_path / "out.json.partial"
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL) as process:
        wait_until(lambda: journal.exists() and journal.read_text().count('"weights"') > 20)
        replicas[0].process.kill()
        assert process.wait(300) == 0
    assert "upstream" in proxy.output("stderr")
    singles = [proxy.post("/v1/weights", json={**shared, "look": look}).json() for look in looks]
    assert json.loads((tmp_path / "out.json").read_text())["beams"] == singles


def test_every_answer_has_one_id_and_one_timing(cluster):
    proxy, replicas = cluster

    def check(status, code=None, **options):
        for offered, kept in (("dwell-7", True), ('"><', False), ("", False)):
            headers = {"x-request-id": offered, **options.get("headers", {})}
            response = proxy.post("/v1/weights/adaptive", **options | {"headers": headers})
            assert (response.status_code, response.json()["code"]) == (status, code)
            (request_id,) = response.headers.get_list("x-request-id")
            assert re.fullmatch("dwell-7" if kept else "[0-9a-f]{32}", request_id)
            assert re.fullmatch(r"total;dur=[0-9.]+", response.headers["server-timing"])
            assert response.headers.get("retry-after") == ("1" if status == 503 else None)
        return response

    request_id = check(422, "invalid_request", json={}).headers["x-request-id"]
    wait_until(lambda: any(request_id in replica.output("stdout") for replica in replicas))
    assert "`covariance`" in check(413, "too_large", content=bytes(17 * 2**20)).json()["detail"]
    check(400, "invalid_request", headers={"x-padding": "a" * 20_000})
    with socket.create_connection((proxy.host, proxy.port), timeout=30) as connection:
        connection.sendall(b"hello\r\n\r\n")
        response = read_response(connection)
        assert json.load(response)["code"] == "invalid_request"
        assert response.headers["x-request-id"]
    for replica in replicas:
        replica.process.kill()
        replica.process.wait()
    check(503, "overloaded", json=REQUEST)


def test_a_time_limit_does_not_start_again_at_each_replica(cluster):
    proxy, replicas = cluster
    endless = {
        "array": line(64),
        "looks": nulls_at(*[10] * 2000),
        "nulls": nulls_at(-35, 24, 47, depth_db=-200),
        "hardware": {"phase_only": True, "phase_bits": 3},
        "time_limit_ms": 50_000,  # or else it would soon be refused, and free its lane
    }
    with contextlib.ExitStack() as stack:
        for replica in replicas:
            stack.enter_context(replica.start_post("/v1/weights/batch", endless))
            wait_until(lambda replica=replica: "R" in replica.workers().values())
        # Plainly too long for the short lane, so it has to wait.
        table = {"array": plane(16, 16), "looks": nulls_at(*[10] * 500), "time_limit_ms": 3000}
        masks = [{"beyond_radius": 0.2, "max_db": -35}]
        response = proxy.post("/v1/weights/batch", json={**table, "masks": masks})
    assert (response.json()["code"], response.headers["retry-after"]) == ("overloaded", "1")
    assert 2.9 < response.elapsed.total_seconds() < 5.5
    # A replica writes its log after it has answered.
    wait_until(lambda: all('"status":503' in each.output("stdout") for each in replicas), 10)


def test_the_proxy_keeps_no_copy_of_an_unread_response(cluster):
    proxy, replicas = cluster
    table = {"array": line(400), "looks": nulls_at(*[10] * 2000), "nulls": nulls_at(-35)}
    with proxy.start_post("/v1/weights/batch", table) as connection:
        response = read_response(connection)
        time.sleep(1)
        assert not any("batch" in replica.output("stdout") for replica in replicas)  # still sending
        assert len(json.load(response)["beams"]) == 2000
    assert "temporary file" not in proxy.output("stderr")
