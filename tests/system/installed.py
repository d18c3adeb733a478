"""Running the tools that install the service, and checking what they installed."""

import subprocess

from tests.support.calls import ROOT

EXAMPLE = next((ROOT / "examples" / "requests").glob("weights-1-*"))


def run(*command, **options):
    ran = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


def assert_serves(server):
    route = server.get("/openapi.json").json()["paths"]["/v1/weights"]["post"]
    assert route["requestBody"]["content"]["application/json"]["examples"]
    assert server.get("/").is_success
    assert server.post("/v1/weights", content=EXAMPLE.read_bytes()).json()["met"]
