"""The best weights that meet a request's nulls and upper masks, by cvxpy."""

import cvxpy
import numpy as np

from tests.support import masks, oracle

_NEW_SAMPLES = 150


def _limits(request, per_lobe):
    """Return rows (M, N) at dense samples, each over its limit, and the look's row at each."""
    regions = [
        (masks.samples(request, at, per_lobe), at["max_db"]) for at in request.get("masks", [])
    ]
    for null in request.get("nulls", []):
        centres = null["az_deg"], null.get("el_deg", 0)
        widths = null.get("width_az_deg", 0), null.get("width_el_deg", 0)
        count = 25 if all(widths) else 121
        spread = np.sin(np.linspace(-np.pi / 2, np.pi / 2, count)) / 2
        az_deg, el_deg = (
            np.unique(centre + width * spread)
            for centre, width in zip(centres, widths, strict=True)
        )
        directions = oracle.az_el(az_deg[:, None], el_deg).reshape(-1, 3)
        regions.append(((directions, np.zeros(len(directions))), null.get("depth_db", -60)))
    rows, references = [], []
    for frequency_hz in masks.frequencies_hz(request, 17):
        look_row = oracle.rows(request, oracle.direction(request["look"]), frequency_hz)
        for (directions, profile_db), limit_db in regions:
            limits = 10 ** ((limit_db + profile_db[:, None]) / 20)
            rows.append(oracle.rows(request, directions, frequency_hz) / limits)
            references.append(np.broadcast_to(look_row, rows[-1].shape))
    return np.vstack(rows), np.vstack(references)


def _least_norm(request, factor, most, tolerance, per_lobe=12, order=2):
    """Return the least norm of factor @ w with F(look) = 1, or inf if that is over `most`.

    The program takes the samples that its last answer violates most, until it violates none.
    """
    look_row = oracle.rows(request, oracle.direction(request["look"]))
    rows, references = _limits(request, per_lobe)
    size = np.linalg.norm(look_row)
    found, taken = np.linalg.solve(factor.conj().T @ factor, look_row.conj()), np.empty(0, int)
    if order == np.inf:
        found = np.exp(-1j * np.angle(look_row)) * (np.abs(look_row) > 0)
    found /= look_row @ found
    while True:
        excess = np.abs(rows @ found) / np.abs(references @ found)
        if excess.max() < 1 + 2 * tolerance:
            return np.linalg.norm(factor @ found, order)
        violated = np.flatnonzero(excess > 1 + tolerance)
        spread = violated[:: len(violated) // _NEW_SAMPLES + 1]
        taken = np.unique([*taken, *spread, *np.argsort(-excess)[:10]])
        weights = cvxpy.Variable(len(look_row), complex=True)
        # The look's field at other frequencies is taken along its last phase.
        turned = references[taken] * np.exp(-1j * np.angle(references[taken] @ found))[:, None]
        limits = cvxpy.abs(rows[taken] @ weights) <= cvxpy.real(turned @ weights)
        norm = cvxpy.norm(factor @ weights) if order == 2 else cvxpy.max(cvxpy.abs(weights))
        problem = cvxpy.Problem(cvxpy.Minimize(norm), [look_row @ weights == size, limits])
        try:
            problem.solve(cvxpy.CLARABEL)
        except cvxpy.SolverError:
            return np.inf
        if weights.value is None or problem.value > most:
            return np.inf
        found = weights.value / size


def least_loss_db(request):
    """Return the least loss against the weights of most gain, or inf if there is over 12 dB."""
    look_row = oracle.rows(request, oracle.direction(request["look"]))
    norm = _least_norm(request, np.eye(len(look_row)), 4, 1e-3)
    return 20 * np.log10(norm * np.linalg.norm(look_row))


def least_eirp_loss_db(request):
    """Return the least loss of |F(look)| / max|w| against every element at full drive."""
    look_row = oracle.rows(request, oracle.direction(request["look"]))
    peak = _least_norm(request, np.eye(len(look_row)), np.inf, 1e-3, order=np.inf)
    return 20 * np.log10(peak * np.abs(look_row).sum())


def eirp_loss_db(request, weights):
    """Return the same loss for given `weights`."""
    look_row = oracle.rows(request, oracle.direction(request["look"]))
    return 20 * np.log10(np.abs(weights).max() * np.abs(look_row).sum() / abs(look_row @ weights))


def best_sinr_db(request, per_lobe):
    """Return the best SINR against the request's interferers, for a signal at the noise's level."""
    sources = request["interferers"]
    rows = oracle.rows(request, np.array([oracle.direction(each) for each in sources]))
    amplitudes = np.array([[10 ** (each["inr_db"] / 20)] for each in sources])
    factor = np.vstack([rows * amplitudes, np.eye(rows.shape[1])])
    return -20 * np.log10(_least_norm(request, factor, np.inf, 2e-5, per_lobe))


def loss_db(request, weights):
    """Return the same loss for given `weights`."""
    look_row = oracle.rows(request, oracle.direction(request["look"]))
    return 20 * np.log10(
        np.linalg.norm(weights) * np.linalg.norm(look_row) / abs(look_row @ weights)
    )
