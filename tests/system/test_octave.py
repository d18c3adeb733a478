"""The manual's MATLAB code, run in Octave."""

import pytest

from tests.support import manual
from tests.support.server import serving

SMALL_POWERS = """
    source = exp(1j * pi * (0:3).' * sind(40));
    request.array = struct('kind', 'linear', 'nx', 4, 'dx', 0.5, 'unit', 'wavelength');
    request.look.az_deg = 0;
    request.nulls = [];
    request.covariance = 1e-20 * (1e4 * (source * source') + eye(4));
    w = nullsteer('weights/adaptive', request).weights;
    assert(abs(w.' * source / sum(w)) < 1e-3);
"""
MATRICES_AND_LISTS = """
    request.array = struct('kind', 'linear', 'nx', 3, 'dx', 0.5, 'unit', 'wavelength');
    request.snapshots = [1 2i; 3 4; 5i 6];
    request.upsample = 1;
    assert(nullsteer('channels', request).snapshots, request.snapshots, 1e-2);
    table = struct('array', request.array, 'looks', struct('az_deg', {0, 30}));
    table.array.calibration = [1 1 1];
    table.hardware = struct('phase_only', true, 'phase_states', 1i .^ (0:3));
    w = nullsteer('weights/batch', table).beams(2).weights;
    assert(w / w(1), [1; -1i; -1], 1e-9);
"""
CALIBRATION = """
    request.array = struct('kind', 'linear', 'nx', 4, 'dx', 0.5, 'unit', 'wavelength');
    request.sources = {struct('az_deg', 0)};
    request.weights = nullsteer('calibration/plan', request).weights;
    request.readings = request.weights * [1; 1i; 0; -1];
    beam = struct('array', nullsteer('calibration', request).array, 'look', struct('az_deg', 0));
    w = nullsteer('weights', beam).weights;
    assert(w / w(1), [1; -1i; 0; -1], 1e-9);
"""


@pytest.mark.parametrize("page", manual.pages_with("matlab"))
def test_scripts_run_and_print_what_is_shown(server, tmp_path, page):
    manual.assert_page_runs(page, ["matlab"], tmp_path, server.url)


@pytest.mark.parametrize(
    "script",
    [SMALL_POWERS, MATRICES_AND_LISTS, CALIBRATION],
    ids=["small", "matrices", "calibration"],
)
def test_the_function_keeps_values_intact(server, tmp_path, script):
    manual.prepare(tmp_path, server.url)
    ran = manual.run_script("matlab", script, tmp_path)
    assert ran.returncode == 0, ran.stderr


def test_the_function_sends_a_key_and_reports_refusals(tmp_path):
    with serving(api_keys="secret") as guarded:
        manual.prepare(tmp_path, guarded.url)
        script = "nullsteer('weights', struct('look', struct('az_deg', 0)))"
        for key, refusal in (("", "unauthorized: "), ("secret", "invalid_request: array")):
            ran = manual.run_script("matlab", script, tmp_path, NULLSTEER_API_KEY=key)
            assert refusal in ran.stderr
