"""A control loop: each dwell updates the codes of the one before, and is set beside a fresh one."""

import itertools
from dataclasses import dataclass

import numpy as np

from tests.support.calls import plane
from tests.support.named import STEPS

FACE = {
    "array": plane(32, 32),
    "look": {"az_deg": 10, "el_deg": 5},
    "taper": {"kind": "taylor", "sidelobe_db": -30},
    "hardware": STEPS,
}


def two_jammers(dwell, depth_db=-60, **more):
    """Return nulls that move 0.2° and 0.1° a dwell. The first runs along the highest sidelobes."""
    directions_deg = (-40 + 0.2 * dwell, 5), (25 + 0.1 * dwell, -8)
    nulls = [{"az_deg": az, "el_deg": el, "depth_db": depth_db} for az, el in directions_deg]
    return {"nulls": [null | more for null in nulls]}


def codes_of(response):
    return {name: response["settings"][name] for name in ("phase_code", "attenuation_code")}


def changed(before, after):
    """Return the elements whose codes differ between two responses."""
    pairs = zip(codes_of(before).values(), codes_of(after).values(), strict=True)
    return np.flatnonzero(np.any([np.not_equal(*pair) for pair in pairs if pair[0]], axis=0))


def phase_step_deg(before, after):
    return abs((after["look_phase_deg"] - before["look_phase_deg"] + 180) % 360 - 180)


@dataclass
class Run:
    """The dwells after the first, with an entry for each in every figure."""

    requests: list
    responses: list
    met: np.ndarray
    changes: np.ndarray
    fresh_changes: np.ndarray
    phase_steps_deg: np.ndarray
    lost_db: np.ndarray  # of gain, beyond a fresh solve
    sidelobe_rises_db: np.ndarray


def run(solve, requests):
    """Return what `solve` makes of `requests`, each with the codes of the answer before."""
    fresh = [solve(request) for request in requests]
    sent = []
    answers = fresh[:1]
    for request in requests[1:]:
        sent.append(request | {"previous": codes_of(answers[-1])})
        answers.append(solve(sent[-1]))
    steps = list(itertools.pairwise(answers))
    assert all(after["changed"] == changed(before, after).tolist() for before, after in steps)

    def over_fresh(figure):
        return np.subtract(*([figure(at) for at in each[1:]] for each in (answers, fresh)))

    return Run(
        sent,
        answers[1:],
        np.array([answer["met"] for answer in answers[1:]]),
        np.array([len(answer["changed"]) for answer in answers[1:]]),
        np.array([len(changed(*step)) for step in itertools.pairwise(fresh)]),
        np.array([phase_step_deg(*step) for step in steps]),
        over_fresh(lambda answer: answer["gain_loss_db"]),
        over_fresh(lambda answer: answer["metrics"]["peak_sidelobe_db"]),
    )
