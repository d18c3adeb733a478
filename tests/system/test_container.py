"""The real Dockerfile, built and run by buildah in a chroot, which needs no container engine.

No image is pulled. A Debian system with Python, made by debootstrap, stands in for the base image.
"""

import json
import os
import re
import shutil
import signal
from pathlib import Path

import pytest

from tests.support.calls import ROOT, assert_truthful, line, nulls_at
from tests.support.server import free_port, running, wait_until
from tests.system.installed import assert_serves, run

pytestmark = pytest.mark.skipif(os.geteuid() != 0, reason="debootstrap and chroot need root")

CA_BUNDLE = "/etc/ssl/certs/ca-certificates.crt"
USER_ID = 10001


@pytest.fixture
def buildah(tmp_path, monkeypatch):
    """Return the command, with a store of images that is the test's own."""
    monkeypatch.setenv("BUILDAH_ISOLATION", "chroot")
    store = tmp_path / "store"
    yield ["buildah", "--storage-driver=vfs", f"--root={store}/root", f"--runroot={store}/run"]
    shutil.rmtree(store, ignore_errors=True)  # it holds gigabytes


def make_stand_in(buildah, name):
    base = run(*buildah, "from", "scratch").strip()
    folder = run(*buildah, "mount", base).strip()
    packages = "--include=python3,python3-venv,python-is-python3,ca-certificates"
    run("debootstrap", "--variant=minbase", packages, "bookworm", folder)
    # The build must trust whatever this machine trusts, such as a proxy before PyPI.
    shutil.copy(CA_BUNDLE, folder + CA_BUNDLE)
    variables = {"PATH": "/usr/bin:/bin", "SSL_CERT_FILE": CA_BUNDLE, "PIP_CERT": CA_BUNDLE}
    run(*buildah, "config", *(f"--env={key}={value}" for key, value in variables.items()), base)
    run(*buildah, "commit", "--rm", "--format=docker", base, f"docker.io/library/{name}")


def descendants(pid):
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in map(int, children.read_text().split()):
            yield child
            yield from descendants(child)


def test_the_image_builds_and_makes_a_null_as_its_own_user(buildah):
    (base_name,) = set(re.findall(r"^FROM (\S+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE))
    make_stand_in(buildah, base_name)
    run(*buildah, "build", "--pull-never", "--format=docker", "--tag=nullsteer", ROOT)
    image = json.loads(run(*buildah, "inspect", "--type=image", "nullsteer"))["Docker"]["config"]
    inside = [*buildah, "run", run(*buildah, "from", "--pull-never", "nullsteer").strip(), "--"]

    # A chroot shares this machine's network, so later flags move the service to a loopback port.
    port = free_port()
    command = [*image["Entrypoint"], *image["Cmd"], "--host", "127.0.0.1", "--port", str(port)]
    with running([*inside, *command], port) as server:
        service, *workers = (
            pid
            for pid in descendants(server.process.pid)
            if Path(f"/proc/{pid}/cmdline").read_text().startswith("/app/.venv/bin/python")
        )
        try:
            assert workers
            assert {Path(f"/proc/{pid}").stat().st_uid for pid in (service, *workers)} == {USER_ID}
            assert_serves(server)
            for count in (16, 12_000):  # in the server's own process, and in a worker
                request = {"array": line(count), "look": {"az_deg": 10}, "nulls": nulls_at(-35)}
                response = server.post("/v1/weights", json=request).json()
                assert response["nulls"][0]["depth_db"] < -100
                assert_truthful(request, response)
            _, *health_check = image["Healthcheck"]["Test"]
            run(*inside, *(part.replace(":8000", f":{port}") for part in health_check))
            assert run(*inside, "find", "/app", "-writable", "-not", "-type", "l") == ""
        finally:
            os.kill(service, signal.SIGTERM)
        assert server.process.wait(30) == 0
        wait_until(lambda: not any(Path(f"/proc/{pid}").exists() for pid in workers))
