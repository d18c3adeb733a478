"""What the command shows a person: directions, the plot, and that it is working."""

import io
import json
import re
import sys

import numpy as np
import pytest
from matplotlib.image import imread

from service.cli import progress
from service.cli.main import main
from service.cli.plot.figure import draw
from service.cli.plot.scene import read_scene
from service.cli.summary import summarise
from service.examples import examples_of
from service.routes import OPERATIONS
from tests.support import oracle, reception
from tests.support.calls import call, line, nulls_at, plane, weights_of
from tests.support.server import wait_until

RING = {
    "array": {"kind": "circular", "count": 8, "radius": 0.5, "unit": "wavelength"},
    "look": {"theta_deg": 90, "phi_deg": 300},
    "nulls": [{"theta_deg": 90, "phi_deg": -170, "width_phi_deg": 10, "depth_db": -40}],
}
BEAM = {"array": line(12), "look": {"az_deg": 10}, "nulls": nulls_at(-35)}
SKY = reception.Sky(plane(6, 6), (10, 5), 4, [((-30, 20), 30)], 400)
RECORDED = reception.robust_request(SKY, reception.draw(SKY, 10, 1, (12, 7)), report="full")
# The look and the jammer of that sky, in each pair.
PLACES = [
    ({"az_deg": 10, "el_deg": 5}, [-30, 20]),
    ({"theta_deg": 11.2, "phi_deg": 26.7}, [35.5, 143.9]),
    ({"u": 0.173, "v": 0.087}, [-0.47, 0.342]),
]


def table(route, request):
    return [row.split() for row in summarise(call(route, request), request)]


def panels(route, request):
    figure = draw(read_scene(OPERATIONS[route], request, call(route, request), None))
    return {axes.get_title(): axes for axes in figure.axes}


def lines_of(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


@pytest.fixture
def run(capsys, tmp_path):
    def run(route, request, *flags):
        (tmp_path / "request.json").write_text(json.dumps(request))
        code = main(["solve", route, str(tmp_path / "request.json"), *map(str, flags)])
        return code, *capsys.readouterr()

    return run


def test_directions_are_printed_as_they_were_asked_for():
    rows = table("weights", RING)
    assert ["look", "theta_deg", "90,", "phi_deg", "300"] in rows
    assert next(row for row in rows if row[0] == "peak")[1::2] == ["theta_deg", "phi_deg"]
    assert [row[:3] for row in rows[-2:]] == [
        ["null", "theta_deg", "phi_deg"],
        ["0", "90.00", "-170.00"],
    ]


def test_each_null_keeps_its_own_pair():
    rows = table("weights", {**BEAM, "nulls": [{"u": -0.5}, {"az_deg": 40, "u": None}]})
    assert [row[1] for row in rows[-4:]] == ["u", "-0.5000", "az_deg", "40.00"]


def test_a_grid_of_looks_is_printed_in_its_pair():
    axes = {"theta_deg": (20, 20, 1), "phi_deg": (90, 270, 2)}
    grid = {
        name: dict(zip(("start", "stop", "count"), axis, strict=True))
        for name, axis in axes.items()
    }
    rows = table("batch", {"array": plane(4, 4), "look_grid": grid})
    assert [row[1:3] for row in rows[:3]] == [list(axes), ["20.00", "90.00"], ["20.00", "270.00"]]


def test_the_plot_is_the_pattern_of_the_weights_and_reaches_every_null():
    request = {
        **BEAM,
        "array": plane(6, 6),
        "nulls": [{"az_deg": -35}, {"az_deg": 40, "el_deg": -20}],
    }
    weights, drawn = weights_of(call("weights", request)), panels("weights", request)
    cuts = {"Through the look, at elevation 0°": 0, "Through null 1, at elevation -20°": -20}
    for index, (title, el_deg) in enumerate(cuts.items()):
        assert [text.get_text()[:6] for text in drawn[title].texts] == [f"null {index}"]
        for az_deg, level_db in drawn[title].lines[0].get_xydata()[::60]:
            true_db = oracle.depth_db(request, weights, {"az_deg": az_deg, "el_deg": el_deg})
            assert level_db == pytest.approx(max(true_db, -100), abs=0.01)
    assert "u–v map" in drawn


def test_a_mask_is_drawn_at_its_level_on_a_cut_that_meets_it():
    region = {"el_min_deg": 30, "el_max_deg": 40, "max_db": -30}
    mask = {**region, "along": "az", "profile_deg": [30, 60], "profile_db": [0, -6]}
    request = {"array": plane(6, 6), "look": {"az_deg": 0}, "masks": [mask]}
    axes = next(axes for title, axes in panels("weights", request).items() if "mask 0" in title)
    margin_db = call("weights", request)["masks"][0]["margin_db"]
    points = lines_of(axes)[f"mask 0: margin {margin_db:.2f} dB"]
    points = points[np.isfinite(points[:, 1])]
    np.testing.assert_allclose(points[[0, -1]], [[30, -30], [60, -36]], atol=1e-6)


def test_the_built_arrays_level_is_drawn_over_the_pattern():
    request = examples_of("weights")[15].request
    (axes,) = panels("weights", request).values()
    lines = lines_of(axes)
    az_deg, built_db = lines["95% of built arrays"].T
    assert -34 < built_db[np.abs(az_deg - 10) > 4].max() < -30
    assert (built_db >= lines["pattern"][:, 1] - 0.01).all()
    assert re.search(r"^Targets met, yield 9\d\.\d%", axes.figure.get_suptitle())


def test_a_ring_gets_a_polar_plot():
    axes = panels("weights", RING)["Through the look, at θ 90°"]
    assert axes.name == "polar"
    assert lines_of(axes)["look"][0] == pytest.approx([np.radians(300), 0])


def test_filters_are_drawn_as_the_service_measures_them():
    cut = {"az_deg": {"start": -90, "stop": 90, "count": 7}}
    request = {**BEAM, "frequency_hz": 1e3, "sample_rate_hz": 4e3, "taps": 16, "pattern": cut}
    request |= {"band": {"low_hz": 600, "high_hz": 1e3}, "pattern_frequencies_hz": [600]}
    measured = call("fir", request)["frequency_pattern"]
    (axes,) = panels("fir", request).values()
    drawn_db = np.interp(measured["az_deg"], *lines_of(axes)["600 Hz"].T)
    np.testing.assert_allclose(
        drawn_db, np.maximum(measured["level_db"], axes.get_ylim()[0]), atol=0.01
    )


@pytest.mark.parametrize(
    ("route", "request_"),
    [
        *((name, examples_of(name)[0].request) for name in ("batch", "monopulse", "shaped")),
        *((name, examples_of(name)[0].request) for name in ("pattern", "phantom", "yagi")),
        ("thinning", {"array": line(20), "keep": 15}),
        ("weights", {**BEAM, "report": "brief", "masks": [], "pattern": None}),
    ],
)
@pytest.mark.sweep
def test_a_plot_is_written_beside_the_usual_output(run, tmp_path, route, request_):
    assert run(route, request_, "--plot", tmp_path / "beam.PNG") == run(route, request_)
    red, _, blue, _ = imread(tmp_path / "beam.PNG").transpose(2, 0, 1)
    assert (blue - red > 0.3).sum() > 1000  # the trace


def test_a_server_gives_the_same_plot(run, server, tmp_path):
    run("weights", BEAM, "--plot", tmp_path / "here.png")
    run("weights", BEAM, "--plot", tmp_path / "there.png", "--url", server.url)
    assert (tmp_path / "here.png").read_bytes() == (tmp_path / "there.png").read_bytes()


def test_a_plot_that_cannot_be_made_is_refused_before_the_solve(run, tmp_path, monkeypatch):
    def refusal(route, name):
        code, out, err = run(route, BEAM, "--plot", tmp_path / name)
        assert (code, out) == (1, "")
        return err

    assert ".png, .svg, .pdf" in refusal("weights", "beam.json")
    assert "no such folder" in refusal("weights", "absent/beam.svg")
    assert "no pattern" in refusal("channels", "beam.svg")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "'.[plot]'" in refusal("weights", "beam.svg")


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_is_shown_that_work_goes_on_and_is_left_clean(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_S", 0)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with progress.working("solving"):
        wait_until(lambda: "solving" in terminal.getvalue())
    *_, last_line, blanks, after = terminal.getvalue().split("\r")
    assert (blanks, after) == (" " * len(last_line), "")


@pytest.mark.parametrize(("stream", "quiet_s"), [(io.StringIO, 0), (Terminal, 3600)])
def test_a_file_and_a_short_solve_are_shown_nothing(run, monkeypatch, stream, quiet_s):
    monkeypatch.setattr(progress, "QUIET_S", quiet_s)
    monkeypatch.setattr(sys, "stderr", stream())
    assert run("weights", BEAM)[0] == 0
    assert sys.stderr.getvalue() == ""


def test_a_null_at_another_range_and_component_gets_its_own_cut_and_trace():
    request = {
        "array": line(12, element={"kind": "isotropic", "polarization": "rhcp"}),
        "look": {"az_deg": 10, "range": 20},
        "nulls": [{"az_deg": -35, "polarization": "x"}],
    }
    near, far = panels("weights", request).values()
    assert near.get_title() == "Through the look, at elevation 0° and range 20"
    assert np.interp(-35, *lines_of(near)["x"].T) > -50
    assert np.interp(-35, *lines_of(far)["x"].T) < -90
    assert ["look", "az_deg", "10,", "el_deg", "0,", "range", "20"] in table("weights", request)


def test_subarrays_are_counted_and_not_taken_for_a_beam():
    request = {**BEAM, "array": line(12, subarrays={"nx": 3, "control": "hybrid"})}
    assert ["subarrays", "4"] in table("weights", request)


@pytest.mark.parametrize("route", ["adaptive", "monopulse"])
@pytest.mark.parametrize(("look", "jammer"), PLACES)
def test_sources_are_listed_in_the_pair_of_the_look(route, look, jammer):
    rows = table(route, RECORDED | {"look": look})
    heading = ["source", *look, "level_db", "depth_db", "measured_depth_db"]
    starts = [at for at, row in enumerate(rows) if row == heading]
    assert len(starts) == {"adaptive": 1, "monopulse": 3}[route]
    for start in starts:
        *place, level_db, _, measured_db = map(float, rows[start + 1][1:])
        assert place == pytest.approx(jammer, rel=0.01)
        assert level_db == pytest.approx(30, abs=1)
        assert measured_db < -50
        assert rows[start + 2][-1] == "signal"
    assert next(row for row in rows if row[0] == "signal")[1::2] == [*look, "level_db"]


def test_each_monopulse_beam_lists_its_interferers_and_no_curve_is_printed():
    request = {**BEAM, "interferers": [{"u": 0.6, "inr_db": 20}]}
    response = call("monopulse", request)
    rows = table("monopulse", request)
    listed = [rows[at + 1] for at, row in enumerate(rows) if row[0] == "interferer"]
    depths_db = [
        each["interferers"][0]["depth_db"] for each in (response, response["difference_az"])
    ]
    assert [row[:4] for row in listed] == [
        ["0", "0.6000", "0.0000", f"{db:.1f}"] for db in depths_db
    ]
    assert rows.index(listed[0]) < rows.index(["difference_az:"])
    assert not [row for row in rows if row[0].startswith("ratio")]
    (axes, _) = panels("monopulse", request).values()
    assert f"interferer 0: {depths_db[0]:.1f} dB" in [text.get_text() for text in axes.texts]


@pytest.mark.parametrize("route", ["adaptive", "monopulse"])
def test_the_plot_runs_through_the_signal_and_lists_the_sources(route):
    request = RECORDED | {"look": PLACES[2][0]}
    source, wanted = call(route, request)["sources"]
    drawn = panels(route, request)
    cut = drawn["Through the look, at elevation 7°"]
    assert lines_of(cut)["look"][0] == pytest.approx([12, 0], abs=0.2)
    labels = {text.get_text() for axes in drawn.values() for text in axes.texts}
    assert f"signal: {wanted['level_db']:.0f} dB" in labels
    assert f"source 0: 30 dB, depth {source['measured_depth_db']:.0f} dB" in labels
    heading, jammer, _ = map(str.split, cut.figure.get_supxlabel().splitlines()[-3:])
    assert heading[:3] == ["source", "u", "v"]
    assert list(map(float, jammer[1:3])) == pytest.approx(PLACES[2][1], rel=0.01)


def test_the_monopulse_ratios_are_drawn_beside_their_slopes():
    request = {**BEAM, "array": plane(8, 4)}
    response = call("monopulse", request)
    drawn = panels("monopulse", request)
    for angle, name in (("az", "azimuth"), ("el", "elevation")):
        curve, straight = lines_of(drawn[f"Monopulse ratio in {name}"]).values()
        assert curve.T.tolist() == list(response[f"ratio_{angle}"].values())
        assert straight[:, 1] == pytest.approx(response[f"slope_{angle}_per_deg"] * curve[:, 0])
    brief = panels("monopulse", request | {"report": "brief"})
    assert not [title for title in brief if "ratio" in title]
