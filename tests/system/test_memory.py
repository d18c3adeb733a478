import json
import resource

import numpy as np
import pytest

from tests.support.calls import line, nulls_at, plane
from tests.support.server import nullsteer

X, Y = np.random.default_rng(2).uniform(0, 64, (2, 16_384)).tolist()
LARGEST = {
    "lattice": plane(128, 128, element={"kind": "cosine"}),
    "triangular": {**plane(128, 128), "kind": "triangular"},
    "line": line(16_384),
    "scattered": {"kind": "custom", "unit": "wavelength", "x": X, "y": Y},
}


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


@pytest.mark.parametrize("name", LARGEST)
def test_the_largest_arrays_fit_in_a_gibibyte_with_full_metrics(name, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # idle threads would count as address space
    request = {
        "array": LARGEST[name],
        "look": {"az_deg": 10},
        "nulls": nulls_at(-35, 24, 47, depth_db=-90),
        "hardware": {"phase_only": True, "phase_bits": 6},
    }
    ran = nullsteer(
        "solve", "weights", "-", "--json", input=json.dumps(request).encode(), preexec_fn=cap
    )
    assert ran.returncode == 0, ran.stderr
    response = json.loads(ran.stdout)
    assert response["met"]
    assert response["metrics"]["peak_sidelobe_db"] == pytest.approx(-13.25, abs=0.3)
