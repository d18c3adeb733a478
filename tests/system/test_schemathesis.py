import subprocess

from tests.support.server import serving

# Rules between fields refuse some requests that fit the schema, so acceptance is not checked.
CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_schema_conformance,unsupported_method"
)


def test_no_request_gets_a_500_and_every_response_fits_its_schema(tmp_path):
    with serving(max_work_s=3, max_elements=512) as server:
        options = ["--checks", CHECKS, "--seed", "1", "--max-examples", "40"]
        options += ["--phases", "examples,coverage,fuzzing", "--suppress-health-check", "all"]
        ran = subprocess.run(
            ["schemathesis", "run", f"{server.url}/openapi.json", *options],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=1800,
        )
        assert ran.returncode == 0, ran.stdout[-6000:]
        assert "Traceback" not in server.output("stderr")
        assert "Warning" not in server.output("stderr")
