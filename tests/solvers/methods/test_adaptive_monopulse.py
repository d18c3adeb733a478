"""Monopulse beams that adapt to interference, and the curve of their ratio."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.calls import call, fields_of, line, nulls_at, refusal, weights_of
from tests.support.reception import ERRORS, PLANE, THIRTY_TWO, draw, robust_request

SKY = replace(THIRTY_TWO, look=(10, 0))


def ratios_at(sky, response, axis, places):
    rows = sky.rows(places)
    difference = weights_of(response[f"difference_{axis}"])
    return (rows @ difference / (rows @ weights_of(response["sum"]))).real


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("source", ["snapshots", "with the signal", "interferers"])
def test_both_beams_reject_the_jammers_and_still_read_the_angle(source, seed):
    interferers = [{"az_deg": az, "inr_db": level} for (az, _), level in SKY.jammers]
    request = {
        "snapshots": SKY.request | draw(SKY, None, seed).data,
        "with the signal": robust_request(SKY, draw(SKY, 10, seed)),
        "interferers": SKY.request | {"interferers": interferers},
    }[source]
    response = call("monopulse", request)
    jammers = SKY.rows([place for place, _ in SKY.jammers])
    for beam in response["sum"], response["difference_az"]:
        peak = abs(SKY.rows([(beam["look"]["az_deg"], 0)])[0] @ weights_of(beam))
        assert abs(jammers @ weights_of(beam)).max() < 1e-3 * peak
    look_deg = response["sum"]["look"]["az_deg"]
    ratios = ratios_at(SKY, response, "az", [(look_deg - 0.5, 0), (look_deg + 0.5, 0)])
    assert ratios / response["slope_az_per_deg"] == pytest.approx([-0.5, 0.5], abs=0.05)


def test_the_curve_reads_angles_that_a_near_null_hides_from_the_slope():
    response = call("monopulse", SKY.request | {"nulls": nulls_at(13), "report": "full"})
    ratios = ratios_at(SKY, response, "az", [(9, 0), (11, 0)])
    assert abs(ratios / response["slope_az_per_deg"] - [-1, 1]).max() > 0.1
    curve = response["ratio_az"]
    assert np.interp(ratios, curve["ratio"], curve["offset_deg"]) == pytest.approx(
        [-1, 1], abs=0.01
    )


def test_both_curves_of_a_plane_are_those_of_its_weights():
    drawn = draw(PLANE, 15, 2)
    response = call("monopulse", robust_request(PLANE, drawn, report="full"))
    look = np.array([response["sum"]["look"][name] for name in ("az_deg", "el_deg")])
    assert look == pytest.approx(drawn.place, abs=0.1)
    for axis, step in zip(("az", "el"), np.eye(2), strict=True):
        curve = response[f"ratio_{axis}"]
        places = look + np.outer(curve["offset_deg"], step)
        np.testing.assert_allclose(
            curve["ratio"], ratios_at(PLANE, response, axis, places), atol=1e-9
        )
        assert len(response[f"difference_{axis}"]["sources"]) == 3


def test_a_brief_report_has_no_curve():
    assert "ratio_az" not in call("monopulse", SKY.request)


@pytest.mark.parametrize(
    "field", ["loading_db", "snr_db", "null_width_deg", "look_uncertainty_deg"]
)
def test_an_option_without_interference_is_refused(field):
    request = {"array": line(8), "look": {"az_deg": 0}, field: 1}
    assert fields_of(refusal("monopulse", request)) == [field]


@pytest.mark.parametrize("more", [{"interferers": nulls_at(30)}, {"nulls": nulls_at(30)}])
def test_the_twin_lobe_is_no_sidelobe_of_the_built_arrays(more):
    request = {"array": line(12), "look": {"az_deg": 5}, "hardware": ERRORS, **more}
    beam = call("monopulse", request)["difference_az"]
    assert beam["metrics"]["peak_sidelobe_db"] < beam["tolerance"]["peak_sidelobe_db"] < -15
