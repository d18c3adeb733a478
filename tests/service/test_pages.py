import json
import os
from pathlib import Path

import pytest

from tests.support.calls import call, content_of, fields_of, line, nulls_at, plane, refusal
from tests.support.server import read_response, serving, wait_until

GRID = {
    "az_deg": {"start": -50, "stop": 47, "count": 13},
    "el_deg": {"start": 1, "stop": 30, "count": 3},
}
TABLE = {"array": plane(40, 30), "nulls": nulls_at(-63.0, 71.0), "look_grid": GRID}
SEARCHES = {
    "array": line(64),
    "nulls": nulls_at(-35, 24, 47, depth_db=-200),
    "hardware": {"phase_only": True, "phase_bits": 3},
}


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"array": line(16), "hardware": {"phase_bits": 5}},
        {"array": line(16), "report": "full"},
        {"hardware": {"phase_error_deg": 2}},
        {"look_grid": None, "looks": [{"az_deg": at, "range": 99 + at % 2} for at in range(39)]},
        {"array": line(16), "look_grid": None, "coverage": {"az_min_deg": -50, "az_max_deg": 50}},
    ],
)
def test_a_beam_is_the_same_in_any_page(more):
    request = TABLE | more
    whole = call("batch", request)
    for first, count in ((0, 1), (5, 4), (9, 21), (26, None), (38, 7), (39, 1), (10**12, 5)):
        page = call("batch", {**request, "first_look": first, "look_count": count})
        assert page["beams"] == whole["beams"][first:][:count]
        assert page["look_total"] == whole["look_total"] == len(whole["beams"])


def test_a_page_past_the_end_has_a_csv_of_only_the_header():
    (header,) = content_of("batch", {**TABLE, "first_look": 99}, as_csv=True).split()
    assert header.startswith(b"beam,look_az_deg")


def test_the_limits_apply_to_the_page():
    axis = {"start": -40, "stop": 40, "count": 40_001}
    request = {"array": line(8), "look_grid": {"az_deg": axis, "el_deg": axis}}
    page = call("batch", {**request, "first_look": 40_001 * 20_000 + 30_000, "look_count": 1})
    assert page["look_total"] == 40_001**2
    look = page["beams"][0]["look"]
    assert (look["az_deg"], look["el_deg"]) == pytest.approx((20, 0))
    listed = {"array": line(8), "looks": nulls_at(*range(9)), "look_count": 4}
    assert len(call("batch", listed, max_looks=4)["beams"]) == 4


@pytest.mark.parametrize(
    ("more", "limits"),
    [
        ({}, {"max_looks": 10}),
        ({"look_grid": None, "looks": nulls_at(*range(11))}, {"max_looks": 10}),
        ({"array": line(64), "look_grid": None, "coverage": {"az_min_deg": 0}}, {"max_looks": 10}),
        ({}, {"max_matrix_entries": 20_000}),
        ({}, {"max_response_bytes": 200_000}),
        ({"array": line(8), "report": "full"}, {"max_response_bytes": 200_000}),
        ({"array": line(8), "report": "full"}, {"max_pattern_points": 1000}),
        (SEARCHES, {"max_work_s": 0.05}),
    ],
)
def test_every_refusal_says_how_to_page(more, limits):
    problem = refusal("batch", TABLE | more, **limits)
    assert problem["code"] == "too_large"
    assert "first_look and look_count" in problem["detail"]


@pytest.mark.parametrize("more", [{"first_look": -1}, {"look_count": 0}, {"first_look": 1.5}])
def test_a_bad_page_is_refused_by_field(more):
    assert fields_of(refusal("batch", TABLE | more)) == list(more)


@pytest.mark.sweep
@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="reads Linux's /proc")
class TestSharing:
    @pytest.fixture(scope="class")
    @staticmethod
    def wide():
        with serving(pool_workers=3, max_work_s=1e6) as running:
            yield running

    @staticmethod
    def busy(server):
        return [pid for pid, state in server.workers().items() if state == "R"]

    @pytest.mark.parametrize("accept", ["application/json", "text/csv"])
    def test_the_bytes_are_those_of_one_process(self, wide, accept):
        request = {**SEARCHES, "nulls": nulls_at(-35, 54, depth_db=-50)}
        request["coverage"] = {"az_min_deg": -20, "az_max_deg": 40}
        shared = wide.post("/v1/weights/batch", json=request, headers={"accept": accept})
        assert shared.content == content_of("batch", request, as_csv=accept == "text/csv")

    def test_a_table_takes_the_free_workers_and_gives_way_to_other_requests(self, wide):
        table = {**SEARCHES, "looks": nulls_at(*[10] * 5000)}
        other = {"array": plane(16, 16), "looks": nulls_at(*[10] * 30)}
        other["masks"] = [{"beyond_radius": 0.2, "max_db": -20}]
        with wide.start_post("/v1/weights/batch", table):
            wait_until(lambda: len(self.busy(wide)) >= 3)
            assert wide.post("/v1/weights/batch", json=other).json()["look_total"] == 30
            wait_until(lambda: len(self.busy(wide)) >= 3)
        wait_until(lambda: not self.busy(wide))

    def test_a_worker_that_dies_loses_no_beam(self, wide):
        table = {**SEARCHES, "looks": nulls_at(*range(-20, 20))}
        wait_until(lambda: list(wide.workers().values()) == ["S"] * 4)
        with wide.start_post("/v1/weights/batch", table) as connection:
            for pid in wait_until(lambda: len(found := self.busy(wide)) >= 3 and found)[:2]:
                os.kill(pid, 9)
            assert json.load(read_response(connection)) == call("batch", table, max_work_s=1e6)

    def test_a_time_limit_leaves_the_last_beams_plain(self, wide):
        table = {**SEARCHES, "looks": nulls_at(*[10] * 400), "time_limit_ms": 1500}
        beams = wide.post("/v1/weights/batch", json=table).json()["beams"]
        is_plain = ["before this look" in json.dumps(beam["warnings"]) for beam in beams]
        assert len(beams) == 400
        assert not is_plain[0]
        assert is_plain[-1]

    def test_too_much_work_and_the_deadline_both_say_how_to_page(self):
        table = {**SEARCHES, "looks": nulls_at(*[10] * 5000)}
        for settings, code in (
            ({"max_work_s": 5}, 413),
            ({"max_work_s": 1e6, "deadline_s": 1}, 504),
        ):
            with serving(pool_workers=2, **settings) as server:
                response = server.post("/v1/weights/batch", json=table)
            assert response.status_code == code
            assert "first_look and look_count" in response.json()["detail"]
