"""Levels are true where the edges of regions meet each other and the horizon."""

import numpy as np
import pytest

from tests.support import oracle
from tests.support.calls import call, case, plane, weights_of
from tests.support.masks import margin_db
from tests.support.scenes import seeds


def visible(uv):
    uv = uv[np.hypot(*uv.T) <= 1 + 1e-12]
    return np.column_stack([uv, np.sqrt(np.maximum(1 - (uv**2).sum(axis=1), 0))])


def dense_directions(request, radius, box=None):
    """Return the sky beyond `radius` and within `box`, with its edges sampled 30 times finer."""
    centre = oracle.direction(request["look"])[:2]
    turns = np.linspace(0, 2 * np.pi, 30_000)
    circle = np.column_stack([np.cos(turns), np.sin(turns)])
    square = np.stack(np.meshgrid(*[np.linspace(-1, 1, 361)] * 2), -1).reshape(-1, 2)
    directions = visible(np.vstack([square, circle, centre + radius * circle]))
    if box:
        az_deg, el_deg = ((box[f"{n}_min_deg"], box[f"{n}_max_deg"]) for n in ("az", "el"))
        sides = [oracle.az_el(each, np.linspace(*el_deg, 5000)) for each in az_deg]
        sides += [oracle.az_el(np.linspace(*az_deg, 5000), each) for each in el_deg]
        u, v, w = directions.T
        angles_deg = np.degrees([np.arctan2(u, w), np.arcsin(v)]).T
        low, high = np.transpose([az_deg, el_deg])
        is_inside = ((angles_deg >= low) & (angles_deg <= high)).all(axis=1)
        directions = np.vstack([directions[is_inside], *sides])
    return directions[np.hypot(*(directions[:, :2] - centre).T) >= radius - 1e-12]


def true_peak_db(request, response, *region):
    return oracle.level_db(request, weights_of(response), dense_directions(request, *region)).max()


def wide_scan(seed):
    """Return a plane at 0.40 to 0.55 λ scanned up to 60°, and a radius for its main lobe."""
    random = np.random.default_rng(seed)
    nx, ny = random.integers(6, 11, 2).tolist()
    spacing = random.uniform(0.40, 0.55)
    look = {"theta_deg": random.uniform(35, 60), "phi_deg": random.uniform(-180, 180)}
    radius = random.uniform(1.2, 1.7) / (min(nx, ny) * spacing)
    return {"array": plane(nx, ny, spacing, spacing), "look": look, "report": "brief"}, radius


def test_the_main_lobes_edge_meets_the_horizon():
    route, request = case("minimax-near-horizon")
    response = call(route, request)
    true_db = true_peak_db(request, response, response["mainlobe_radius"])
    assert response["sidelobe_db"] == pytest.approx(true_db, abs=0.02)
    assert response["sidelobe_db"] <= response["bound_db"] + 0.06


@pytest.mark.parametrize("seed", seeds(3, 40))
def test_minimax_is_true_and_optimal_on_a_wide_scan(seed):
    request, radius = wide_scan(seed)
    response = call("minimax", {**request, "mainlobe_radius": radius})
    true_db = true_peak_db(request, response, radius)
    assert -0.02 <= response["sidelobe_db"] - true_db <= 0.05
    assert response["sidelobe_db"] <= response["bound_db"] + 0.1


@pytest.mark.parametrize("seed", seeds(3, 40))
def test_margins_are_true_on_a_wide_scan(seed):
    request, radius = wide_scan(seed)
    u, v, w = oracle.direction(request["look"])
    # A box that cuts through the main lobe's edge, and runs out to the horizon.
    az_deg, el_deg = np.degrees([np.arctan2(u, w), np.arcsin(v)]).tolist()
    box = {"el_min_deg": el_deg - 25, "el_max_deg": el_deg + 5}
    box |= {"az_min_deg": az_deg - 5, "az_max_deg": 90} if u > 0 else {"az_min_deg": -90}
    box.setdefault("az_max_deg", az_deg + 5)
    masks = [{"beyond_radius": radius, "max_db": -28 - seed % 4 * 4}]
    masks.append({"beyond_radius": 0.8 * radius, **box, "max_db": -25})
    regions = [(radius,), (0.8 * radius, box)]
    if not len(dense_directions(request, *regions[1])):
        del masks[1], regions[1]
    response = call("weights", {**request, "masks": masks})
    for mask, result, region in zip(masks, response["masks"], regions, strict=True):
        true_db = mask["max_db"] - true_peak_db(request, response, *region)
        assert -0.05 <= result["margin_db"] - true_db <= 0.02


def test_a_margin_across_a_band_is_that_of_the_weights_as_given():
    route, request = case("weights-band-margin")
    designed = call(route, request)
    given = call("pattern", {**request, "weights": designed["weights"]})
    for found, again, mask in zip(designed["masks"], given["masks"], request["masks"], strict=True):
        assert found["margin_db"] == pytest.approx(again["margin_db"], abs=0.01)
        true_db = margin_db(request, weights_of(designed), mask, per_lobe=60, tones=41)
        assert found["margin_db"] == pytest.approx(true_db, abs=0.03)
