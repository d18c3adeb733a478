import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from service.errors.problems import ProblemError
from tests.support import oracle
from tests.support.calls import assert_truthful, call, line, plane, weights_of
from tests.support.scenes import ELEMENTS, GEOMETRIES, HARDWARE

directions = st.fixed_dictionaries({"az_deg": st.floats(-100, 100), "el_deg": st.floats(-90, 90)})
nulls = st.fixed_dictionaries(
    {"az_deg": st.floats(-180, 180), "el_deg": st.floats(-60, 60)},
    optional={"width_az_deg": st.floats(0, 12), "depth_db": st.floats(-70, 0)},
)
spacings = st.floats(0.1, 1.5)
arrays = st.one_of(
    st.sampled_from(list(GEOMETRIES.values())),
    st.builds(line, st.integers(1, 24), spacings),
    st.builds(plane, st.integers(1, 5), st.integers(1, 5), spacings, spacings),
)


@st.composite
def requests(draw):
    array = {**draw(arrays), "element": draw(st.sampled_from(list(ELEMENTS.values())))}
    count = len(oracle.geometry(array)[0])
    array["failed"] = draw(st.lists(st.integers(0, count - 1), max_size=3))
    return {
        "array": array,
        "look": draw(directions),
        "nulls": draw(st.lists(nulls, max_size=3)),
        "taper": {"kind": draw(st.sampled_from(["uniform", "taylor", "chebyshev", "hann"]))},
        "hardware": draw(st.sampled_from(list(HARDWARE.values()))),
    }


@given(requests())
@settings(max_examples=120)
def test_every_answer_is_true_or_a_coded_refusal(request):
    try:
        response = call("weights", request)
    except ProblemError as problem:
        code = problem.code
    else:
        assert_truthful(request, response)
        return
    assert code == "infeasible"


@given(st.integers(0, 2**32), st.booleans())
@settings(max_examples=20)
def test_order_and_origin_do_not_change_the_pattern(seed, phase_only):
    random = np.random.default_rng(seed)
    points = random.uniform(-2, 2, (30, 3))
    moved = random.permutation(points) + random.uniform(-50, 50, 3)

    def magnitudes(points):
        array = dict(zip("xyz", points.T.tolist(), strict=True), kind="custom", unit="wavelength")
        request = {
            "array": array,
            "look": {"az_deg": 14, "el_deg": 5},
            "nulls": [{"az_deg": -40, "el_deg": 20}, {"az_deg": 70}],
            "taper": {"kind": "hamming"},
            "hardware": {"phase_only": phase_only},
            "report": "brief",
        }
        weights = weights_of(call("weights", request))
        return 10 ** (oracle.level_db(request, weights, oracle.az_el(np.arange(360), 11)) / 20)

    # A projection is exact. A descent on the phases stops once the gain has settled to 0.01 dB.
    tolerance = 5e-3 if phase_only else 1e-6
    np.testing.assert_allclose(magnitudes(moved), magnitudes(points), atol=tolerance)
