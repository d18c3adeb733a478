import json
import sys

import pytest

from tests.support.calls import ROOT
from tests.support.server import nullsteer, serving
from tests.system.installed import EXAMPLE, assert_serves, run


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


def test_the_deployment_files_pass_their_linters():
    run("hadolint", ROOT / "Dockerfile")
    assert "127.0.0.1" in run("docker-compose", "config", cwd=ROOT)
    assert (
        run("kubernetes-validate", "--strict", ROOT / "deploy/kubernetes.yaml").count("passed for")
        == 3
    )
