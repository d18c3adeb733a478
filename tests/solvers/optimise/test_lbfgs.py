"""Our L-BFGS finds the minima that are known in closed form."""

import itertools

import numpy as np
import pytest
from scipy import optimize

from solvers.optimise.descent.lbfgs import iterates


def test_it_finds_the_floor_of_rosenbrocks_valley():
    def function(point):
        return optimize.rosen(point), optimize.rosen_der(point)

    steps = list(itertools.islice(iterates(function, np.array([-1.2, 1]), 12), 80))
    assert (np.diff([step.value for step in steps]) < 0).all()
    assert steps[-1].variables == pytest.approx(np.ones(2), abs=1e-6)


def test_it_solves_a_linear_system_and_then_ends():
    random = np.random.default_rng(0)
    factor = random.normal(size=(40, 30))
    matrix = factor.T @ factor
    wanted = random.normal(size=30)

    def function(point):
        return point @ matrix @ point / 2 - wanted @ point, matrix @ point - wanted

    steps = list(itertools.islice(iterates(function, np.zeros(30), 12), 500))
    assert len(steps) < 500
    assert steps[-1].variables == pytest.approx(np.linalg.solve(matrix, wanted), abs=1e-6)


def test_it_takes_no_step_on_nan():
    assert not list(iterates(lambda point: (np.nan, point * np.nan), np.ones(3), 12))
