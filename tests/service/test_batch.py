import numpy as np
import pytest

from tests.support.calls import assert_truthful, call, line, nulls_at, warning_codes, weights_of
from tests.support.scenes import HARDWARE, damaged


@pytest.mark.parametrize(
    "more",
    [
        *({"hardware": hardware} for hardware in HARDWARE.values()),
        {"nulls": nulls_at(-40, width_az_deg=4), "report": "full"},
        {"normalize": "look", "taper": {"kind": "taylor"}},
    ],
)
def test_each_beam_equals_its_single_call(more):
    shared = {
        "array": damaged(line(32, element={"kind": "cosine"})),
        "nulls": nulls_at(-40, 55, depth_db=-55),
        "report": "brief",
        **more,
    }
    looks = nulls_at(*range(-20, 30, 3))
    beams = call("batch", {**shared, "looks": looks})["beams"]
    for look, beam in zip(looks, beams, strict=True):
        single = call("weights", {**shared, "look": look})
        np.testing.assert_allclose(weights_of(beam), weights_of(single), atol=1e-12)
        assert beam.keys() == single.keys()
        assert beam["settings"]["phase_code"] == single["settings"]["phase_code"]
        assert (beam["met"], beam["solver"]) == (single["met"], single["solver"])
        assert beam["gain_loss_db"] == pytest.approx(single["gain_loss_db"], abs=1e-9)


@pytest.mark.parametrize("hardware", ["ideal", "phase_only_bits"])
def test_an_impossible_beam_spoils_no_other(hardware):
    shared = {
        "array": line(16),
        "nulls": nulls_at(20, depth_db=-40),
        "hardware": HARDWARE[hardware],
    }
    looks = nulls_at(0, 20, -30)
    beams = call("batch", {**shared, "looks": looks})["beams"]
    assert [beam["met"] for beam in beams] == [True, False, True]
    assert "infeasible" in warning_codes(beams[1])
    for look, beam in zip(looks, beams, strict=True):
        assert_truthful({**shared, "look": look}, beam)


def test_a_look_behind_the_elements_is_marked():
    request = {"array": line(8, element={"kind": "cosine"}), "looks": nulls_at(0, 150)}
    beams = call("batch", {**request, "report": "full"})["beams"]
    assert [beam["met"] for beam in beams] == [True, False]


def test_a_beam_with_no_field_neither_gains_nor_blames_its_masks():
    request = {"array": line(8, element={"kind": "cosine"}), "looks": nulls_at(100)}
    request["masks"] = [{"az_max_deg": -30, "max_db": -20}]
    (beam,) = call("batch", request)["beams"]
    assert beam["gain_loss_db"] == 0
    assert not any("Ease" in warning["message"] for warning in beam["warnings"])
