import json

import numpy as np
import pytest

from schemas.operations import Limits
from service.errors.problems import ProblemError
from service.examples import examples_of
from service.execution import execute
from service.limits.budget import Budget
from service.report.export import has_csv
from service.routes import OPERATIONS
from tests.support.antennas import coupled
from tests.support.calls import content_of, fields_of, line, nulls_at, plane
from tests.support.server import serving

MAP = {
    "az_deg": {"start": -90, "stop": 90, "count": 181},
    "el_deg": {"start": -90, "stop": 90, "count": 181},
}
SIGNALS = np.random.default_rng(1).normal(size=(2, 8 * 200)).tolist()


def table(elements, looks, **more):
    directions = nulls_at(*np.linspace(0, 30, looks).tolist())
    return {"array": line(elements), "looks": directions, "nulls": nulls_at(-35), **more}


def example(name, **more):
    return {**examples_of(name)[0].request, **more}


FED = {
    "array": coupled(line(48, 0.47, subarrays={"nx": 2, "control": "hybrid"})),
    "hardware": {"true_time_delay": True},
    "frequency_hz": 1.1e9,
}
# Each gives a response of over 200 kB: the operation, whether as CSV, the request, and the field.
LARGE = [
    ("batch", False, table(64, 100), "looks"),
    ("batch", True, table(64, 100), "looks"),
    ("batch", False, table(8, 500, nulls=nulls_at(-35, -50, -70)), "looks"),
    ("batch", False, table(8, 50, report="full"), "pattern"),
    ("batch", True, table(64, 50, hardware={"phase_bits": 8}, array=plane(8, 8, 0.47)), "looks"),
    (
        "weights",
        False,
        {"array": plane(64, 64), "look": {"az_deg": 7}, "nulls": nulls_at(20)},
        "array",
    ),
    ("weights", True, {"array": line(4000), "look": {"az_deg": 7}, "nulls": nulls_at(20)}, "array"),
    ("weights", False, {"array": line(8, 100.3), "look": {"az_deg": 7}}, "pattern"),
    ("batch", False, table(48, 100, **FED), "looks"),
    ("batch", True, table(48, 100, **FED), "looks"),
    ("pattern", False, example("pattern", pattern=MAP), "pattern"),
    ("minimax", False, example("minimax", pattern=MAP), "pattern"),
    ("shaped", False, example("shaped", pattern=MAP), "pattern"),
    ("adaptive", False, example("adaptive", pattern=MAP), "pattern"),
    ("monopulse", False, example("monopulse", pattern=MAP), "pattern"),
    ("phantom", False, example("phantom", pattern=MAP), "pattern"),
    ("wideband", False, example("wideband"), "pattern"),
    ("fir", False, example("fir"), "pattern"),
    ("channels", False, {"array": line(64), "upsample": 4}, "upsample"),
    (
        "channels",
        False,
        {
            "array": line(8),
            "upsample": 8,
            "snapshots": {"rows": 8, "columns": 200, "re": SIGNALS[0], "im": SIGNALS[1]},
        },
        "snapshots",
    ),
    (
        "thinning",
        False,
        {"array": line(200), "keep": 150, "method": "random", "realizations": 300},
        "realizations",
    ),
]
IDS = [f"{name}-{field}{'-csv' * as_csv}-{n}" for n, (name, as_csv, _, field) in enumerate(LARGE)]


def is_refused(name, as_csv, request, limit_bytes):
    budget = Budget(Limits(max_response_bytes=max(1024, int(limit_bytes))), as_csv=as_csv)
    try:
        OPERATIONS[name].plan(OPERATIONS[name].request.model_validate(request), budget)
    except ProblemError:
        return True
    return False


def true_bytes(name, as_csv, request):
    return len(content_of(name, request, as_csv=as_csv))


@pytest.fixture(scope="module")
def strict():
    with serving(pool_workers=1, max_response_bytes=150_000) as running:
        yield running


@pytest.mark.parametrize(("name", "as_csv", "request_", "field"), LARGE, ids=IDS)
def test_a_large_response_is_refused_by_the_field_at_fault(strict, name, as_csv, request_, field):
    headers = {"accept": "text/csv"} if as_csv else {}
    response = strict.post(OPERATIONS[name].path, json=request_, headers=headers)
    assert (response.status_code, fields_of(response.json())) == (413, [field])
    assert "max_response_bytes is 150,000" in response.json()["detail"]


@pytest.mark.parametrize(("name", "as_csv", "request_", "field"), LARGE, ids=IDS)
def test_the_estimate_is_near_the_truth(name, as_csv, request_, field):
    size = true_bytes(name, as_csv, request_)
    assert is_refused(name, as_csv, request_, 0.85 * size)
    assert not is_refused(name, as_csv, request_, 2 * size)


@pytest.mark.sweep
@pytest.mark.parametrize(
    "name", [name for name in OPERATIONS if examples_of(name) and name != "yagi"]
)
def test_no_example_is_much_larger_than_estimated(name):
    for one in examples_of(name):
        for as_csv in {False, has_csv(OPERATIONS[name])}:
            size = true_bytes(name, as_csv, one.request)
            assert size < 2048 or is_refused(name, as_csv, one.request, 0.7 * size), one.name


def test_the_limit_holds_where_the_request_does_not_tell_the_size(strict):
    layout = "\n".join(f"{x} {y}" for x, y in np.random.default_rng(1).uniform(size=(5000, 2)))
    problem = strict.post("/v1/import/array?unit=m", content=layout).json()
    assert (problem["code"], "max_response_bytes" in problem["detail"]) == ("too_large", True)


@pytest.mark.sweep
@pytest.mark.parametrize("accept", ["application/json", "text/csv"])
def test_by_default_a_table_of_300_mb_is_refused(server, accept):
    request, headers = table(419, 10_000), {"accept": accept}
    problem = server.post("/v1/weights/batch", json=request, headers=headers).json()
    assert fields_of(problem) == ["looks"]
    assert f"{server.get('/v1/limits').json()['max_response_bytes']:,}" in problem["detail"]
    assert "Split the table" in problem["detail"]


def test_the_refusal_comes_before_any_work_is_admitted():
    no_time_at_all = Budget(Limits(), 0.0)
    with pytest.raises(ProblemError, match="max_response_bytes"):
        execute("batch", json.dumps(table(419, 10_000)).encode(), no_time_at_all)
