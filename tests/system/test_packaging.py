import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.support.calls import ROOT
from tests.support.server import nullsteer, serving

EXAMPLE = next((ROOT / "examples" / "requests").glob("weights-1-*"))


def run(*command, **options):
    ran = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


def assert_serves(server):
    document = server.get("/openapi.json").json()
    assert document["paths"]["/v1/weights"]["post"]["requestBody"]["content"]["application/json"][
        "examples"
    ]
    assert server.get("/").is_success
    assert server.post("/v1/weights", content=EXAMPLE.read_bytes()).json()["met"]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_works_outside_the_checkout(tmp_path, source):
    package = f"git+file://{ROOT}"
    if source == "wheel":
        run(ROOT / ".tools/bin/uv", "build", "--out-dir", tmp_path, ROOT)
        package = next(tmp_path.glob("*.whl"))
    run(sys.executable, "-m", "venv", tmp_path / "env")
    run(tmp_path / "env/bin/pip", "install", "--no-compile", package, cwd=tmp_path)
    command = tmp_path / "env/bin/nullsteer"
    assert json.loads(
        nullsteer("solve", "weights", EXAMPLE, "--json", command=command, cwd=tmp_path).stdout
    )["met"]
    with serving(command=command) as server:
        assert_serves(server)


def test_the_dockerfile_steps_build_a_healthy_service(tmp_path):
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
    build_stage = text.split("FROM ")[1]
    for instruction, rest in re.findall(r"^(COPY|RUN) (.*)$", build_stage, re.MULTILINE):
        if instruction == "RUN":
            run(
                "sh", "-c", rest, cwd=tmp_path, env=os.environ | {"UV_PYTHON": sys._base_executable}
            )
            continue
        *sources, target = rest.split()
        for source in sources:
            (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(
                ROOT / source, tmp_path / target
            )
    # The last stage takes the environment alone.
    for path in tmp_path.iterdir():
        if path.is_dir() and path.name != ".venv":
            shutil.rmtree(path)
    with serving(command=tmp_path / ".venv/bin/nullsteer") as server:
        assert_serves(server)
        check = re.search(r"HEALTHCHECK.*CMD (.*)", text)[1].replace("8000", str(server.port))
        run(*json.loads(check))


def test_the_deployment_files_pass_their_linters():
    run("hadolint", ROOT / "Dockerfile")
    assert "127.0.0.1" in run("docker-compose", "config", cwd=ROOT)
    assert (
        run("kubernetes-validate", "--strict", ROOT / "deploy/kubernetes.yaml").count("passed for")
        == 3
    )
