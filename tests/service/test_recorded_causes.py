"""A warning names the cause that the solver recorded or that was measured, and no other."""

import re

import numpy as np
import pytest

from tests.support.antennas import embedded_patterns
from tests.support.calls import call, case, line, nulls_at, plane, warning_codes


def message(response, code):
    return " ".join(each["message"] for each in response["warnings"] if each["code"] == code)


def test_a_mask_that_costs_sinr_is_named():
    route, request = case("adaptive-mask-ruins-sinr")
    request["masks"].insert(0, {"az_min_deg": -80, "az_max_deg": -60, "max_db": -10})
    response = call(route, request)
    free = call(route, {**request, "masks": []})
    text = message(response, "sinr_loss")
    assert re.findall(r"masks\[\d\]", text) == ["masks[1]"]
    loss_db = float(re.search(r"([\d.]+) dB", text)[1])
    assert loss_db == pytest.approx(free["sinr_db"] - response["sinr_db"], abs=0.1)


def test_a_mask_that_raises_the_sidelobes_of_a_difference_beam_is_named():
    route, request = case("monopulse-horizon-notch")
    response = call(route, request)
    without = call(route, {**request, "masks": []})
    for name in ("difference_az", "difference_el"):
        assert "masks[0]" in message(response[name], "taper_missed")
        assert without[name]["metrics"]["peak_sidelobe_db"] < -28


@pytest.mark.parametrize("deeper_db", [0.7, 3])
def test_the_hardware_is_named_wherever_ideal_weights_meet_the_masks(deeper_db):
    route, request = case("weights-cause-is-hardware")
    request["masks"][0]["max_db"] -= deeper_db
    assert call(route, {**request, "hardware": {}})["met"]
    text = message(call(route, request), "target_missed")
    assert "The hardware is the limit" in text
    assert "larger array" not in text


@pytest.mark.parametrize(("name", "code"), [("null", "high_gain_loss"), ("lobe", "beam_off_look")])
def test_a_cross_polar_grating_lobe_is_named(name, code):
    text = message(call(*case(f"weights-cause-is-cross-polar-{name}")), code)
    assert "cross-polar grating lobe" in text
    assert "main lobe" not in text


def test_an_impossible_beam_says_so_first_and_blames_nothing_else():
    first, *others = call(*case("batch-look-inside-notch"))["beams"][0]["warnings"]
    assert first["code"] == "infeasible"
    assert others
    assert not any(re.search("hardware|steps|[Ee]ase", each["message"]) for each in others)


def test_only_the_null_that_costs_the_gain_is_named():
    request = {"array": line(16), "look": {"az_deg": 0}, "nulls": nulls_at(-40, 2, 55)}
    text = message(call("weights", request), "high_gain_loss")
    assert re.findall(r"nulls\[\d\]", text) == ["nulls[1]"]


def test_a_mask_that_is_missed_only_for_the_others_sake_is_not_in_the_conflict():
    masks = [{"az_min_deg": 7, "max_db": -45}, {"az_max_deg": -7, "max_db": -45}]
    masks.append({"az_min_deg": 30, "az_max_deg": 50, "max_db": -40})
    response = call("weights", {"array": line(16), "look": {"az_deg": 0}, "masks": masks})
    assert not response["masks"][2]["met"]
    assert "The conflict is between masks[0] and masks[1]." in message(response, "target_missed")


def test_the_easing_that_a_small_miss_advises_is_enough():
    request = {"array": line(16), "look": {"az_deg": 0}}

    def solved(level_db):
        return call("weights", {**request, "masks": [{"beyond_radius": 0.15, "max_db": level_db}]})

    level_db = -40 - solved(-40)["masks"][0]["margin_db"] - 0.03
    assert "Ease the limits by 0.1 dB" in message(solved(level_db), "target_missed")
    assert solved(level_db + 0.1)["met"]


def test_the_polarisations_own_loss_is_no_beam_off_the_look():
    array = line(8, element={"kind": "cosine", "polarization": "x"})
    response = call("weights", {"array": array, "look": {"az_deg": 15}, "polarization": "rhcp"})
    assert "beam_off_look" not in warning_codes(response)


def test_failed_elements_are_blamed_only_if_the_whole_array_does_better():
    taper = {"kind": "taylor", "sidelobe_db": -35, "nbar": 5}
    x, y = np.random.default_rng(0).uniform(0, 3, (2, 60)).tolist()
    scattered = {"kind": "custom", "unit": "wavelength", "x": x, "y": y, "failed": [7]}
    for array, is_blamed in ((scattered, False), (line(32, failed=[12]), True)):
        response = call("weights", {"array": array, "look": {"az_deg": 0}, "taper": taper})
        text = message(response, "taper_missed")
        assert text
        assert ("Failed elements" in text) == is_blamed


def test_patterns_that_are_phased_to_their_own_elements_cannot_share_an_origin():
    route, request = case("weights-wrong-phase-origin")
    assert "`phase_origin` to element" in message(call(route, request), "phase_origin_doubtful")
    for element in request["array"]["elements"]:
        element["phase_origin"] = "element"
    assert call(route, request)["warnings"] == []


def test_embedded_patterns_must_share_their_origin():
    elements = embedded_patterns(plane(3, 2, element={"kind": "dipole", "axis": "x"}), 10.0)
    request = {"array": plane(3, 2, elements=elements), "look": {"az_deg": 10}, "report": "brief"}
    assert call("weights", request)["warnings"] == []
    for element in elements:
        del element["phase_origin"]
    assert "`phase_origin` to array" in message(call("weights", request), "phase_origin_doubtful")
