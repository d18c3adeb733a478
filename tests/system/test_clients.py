import shutil
import subprocess

import pytest

from tests.support.calls import ROOT, call, line, nulls_at


@pytest.mark.parametrize("language", ["python", "typescript", "java", "cpp"])
def test_a_generated_client_fetches_weights_and_reads_an_error(server, tmp_path, language):
    folder = shutil.copytree(ROOT / "examples" / "clients" / language, tmp_path / language)
    ran = subprocess.run(
        ["./run.sh", ROOT / "openapi.json", server.url],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert ran.returncode == 0, ran.stderr[-3000:]

    request = {"array": line(64), "look": {"az_deg": 10}, "nulls": nulls_at(-35)}
    expected = call("weights", {**request, "hardware": {"phase_only": True, "phase_bits": 6}})
    codes, depth, error = (text.split()[1:] for text in ran.stdout.splitlines())
    assert list(map(int, codes)) == expected["settings"]["phase_code"]
    assert float(depth[0]) == pytest.approx(expected["nulls"][0]["depth_db"], abs=1e-3)
    assert error == ["infeasible", "nulls[0]"]
