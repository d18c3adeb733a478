"""How good the designs are. Nothing here is timed, so the figures hold on any machine."""

import numpy as np

from benchmarks.timing import row, table
from tests.support.calls import call, example, line, nulls_at, plane
from tests.support.masks import REFERENCE
from tests.support.named import STEPS
from tests.support.scenes import ERRORS

_LINE = {"array": line(64), "look": {"az_deg": 10}, "report": "brief"}
_BITS = (3, 4, 5, 6)
_SEEDS = range(9)
# A depth that rounding meets leaves the search out. One that no states reach runs it to its end.
_EASY_DB = 0
_IMPOSSIBLE_DB = -150


def _worst_null_db(response):
    return max(null["depth_db"] for null in response["nulls"])


def _three_nulls(bits, depth_db, seed=0):
    nulls = nulls_at(-35, 24, 47, depth_db=depth_db)
    hardware = {"phase_only": True, "phase_bits": bits}
    return call("weights", {**_LINE, "nulls": nulls, "hardware": hardware, "seed": seed})


def search_against_rounding():
    columns = "phase bits", "rounding", "search, median", "worst seed", "largest loss"
    table("Three nulls on 64 elements, by phases alone", *columns)
    for bits in _BITS:
        rounded_db = _worst_null_db(_three_nulls(bits, _EASY_DB))
        searched = [_three_nulls(bits, _IMPOSSIBLE_DB, seed) for seed in _SEEDS]
        depths_db = [_worst_null_db(response) for response in searched]
        loss_db = max(response["gain_loss_db"] for response in searched)
        levels_db = rounded_db, np.median(depths_db), max(depths_db)
        row(bits, *(f"{level_db:.1f}" for level_db in levels_db), f"{loss_db:.2f}")


def mask_losses():
    table("Masks", "case", "worst margin", "loss")
    for name, (request, _) in REFERENCE.items():
        response = call("weights", {**request, "report": "brief"})
        margin_db = min(mask["margin_db"] for mask in response["masks"])
        row(name, f"{margin_db:.2f}", f"{response['gain_loss_db']:.2f}")


def minimax_levels():
    table("Minimax", "case", "sidelobe", "bound", "loss")
    on_line = example("minimax", 1)
    large = {"array": plane(64, 64), "look": {"az_deg": 10}, "mainlobe_radius": 0.06}
    cases = {
        "64 elements": on_line,
        "the same, 6 bits and 0.5 dB steps": {**on_line, "hardware": STEPS},
        "the same, phase-only": {**on_line, "hardware": {"phase_only": True}},
        "16 × 16": example("minimax", 3),
        "64 × 64, no nulls": large,
    }
    for name, request in cases.items():
        response = call("minimax", {**request, "report": "brief"})
        figures = "sidelobe_db", "bound_db", "gain_loss_db"
        row(name, *(f"{response[figure]:.2f}" for figure in figures))


def _for_yield():
    request = {**_LINE, "masks": [{"beyond_radius": 0.06, "max_db": -30}], "hardware": ERRORS}
    for min_yield in (None, 0.95):
        response = call("weights", {**request, "min_yield": min_yield, "report": "full"})
        share = response["tolerance"]["expected_yield"]
        yield f"{share:.0%} for {response['gain_loss_db']:.2f} dB"


def _for_eirp():
    for objective in ("nearest", "eirp"):
        response = call("weights", {**example("weights", 18), "objective": objective})
        yield f"{response['eirp_loss_db']:.2f} dB"


def _for_delays():
    delayed = example("weights", 15)
    undelayed = {**delayed, "hardware": {"phase_bits": delayed["hardware"]["phase_bits"]}}
    for request in (undelayed, delayed):
        # Nulls across a band would widen a beam that squints.
        gains_db = call("weights", {**request, "nulls": []})["spectrum"]["look_gain_db"]
        yield f"{max(gains_db[0], gains_db[-1]) - max(gains_db):.1f} dB"


def options():
    table("What an option buys", "option and figure", "without", "with")
    row("`min_yield` 0.95: the yield and the gain loss", *_for_yield())
    row("`objective` `eirp`: the EIRP loss", *_for_eirp())
    row("`true_time_delay`: the look's gain at the band's edges", *_for_delays())
