import shutil
import statistics
import subprocess

import pytest

from tests.support.calls import ROOT, call, line, nulls_at


def run(folder, *command):
    """Return the words of each line that a command prints."""
    ran = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=900)
    assert ran.returncode == 0, ran.stderr[-3000:]
    return [text.split() for text in ran.stdout.splitlines()]


def run_example(language, folder, url):
    shutil.copytree(ROOT / "examples" / "clients" / language, folder, dirs_exist_ok=True)
    return run(folder, "./run.sh", ROOT / "openapi.json", url)


@pytest.mark.parametrize("language", ["python", "typescript", "java", "cpp"])
def test_a_generated_client_fetches_weights_and_reads_an_error(server, tmp_path, language):
    codes, depth, error = (words[1:] for words in run_example(language, tmp_path, server.url))
    request = {"array": line(64), "look": {"az_deg": 10}, "nulls": nulls_at(-35)}
    expected = call("weights", {**request, "hardware": {"phase_only": True, "phase_bits": 6}})
    assert list(map(int, codes)) == expected["settings"]["phase_code"]
    assert float(depth[0]) == pytest.approx(expected["nulls"][0]["depth_db"], abs=1e-3)
    assert error == ["infeasible", "nulls[0]"]


def test_a_generated_client_runs_a_control_loop(example_server, tmp_path):
    run_example("python", tmp_path, example_server.url)
    dwells = run(tmp_path, "python", "loop.py", example_server.url)
    _, met, _, changes, _, phases_deg = zip(*dwells, strict=True)
    assert met == ("True",) * 20
    assert statistics.median(map(int, changes)) <= 12
    assert max(abs(float(phase_deg)) for phase_deg in phases_deg) <= 0.5
