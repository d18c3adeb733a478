"""Made-up recordings whose true signatures are known, and the SINR that weights reach on them."""

from dataclasses import dataclass, field, replace

import numpy as np

from tests.support import oracle
from tests.support.calibration import noise
from tests.support.calls import call, line, plane, weights_of

ERRORS = {"phase_error_deg": 5, "amplitude_error_db": 0.4}
SNRS_DB = (-10, -5, 0, 5, 10, 20, 30)


@dataclass
class Sky:
    """A signal and jammers round an array. Places are (az_deg, el_deg), and levels are in dB."""

    array: dict
    look: tuple
    uncertainty_deg: float
    jammers: list  # of (place, level)
    snapshot_count: int | None  # None for the exact covariance
    echoes: list = field(default_factory=list)  # of (place, amplitude)
    diffuse_db: float | None = None  # from every direction in front alike
    errors: dict = field(default_factory=dict)

    @property
    def request(self):
        look = dict(zip(("az_deg", "el_deg"), self.look, strict=True))
        return {"array": self.array, "look": look, "report": "brief"}

    def rows(self, places):
        return oracle.rows(self.request, oracle.az_el(*np.reshape(places, (-1, 2)).T))


TEN = Sky(line(10), (5, 0), 3, [((-50, 0), 30), ((-20, 0), 30)], 30)
THIRTY_TWO = Sky(line(32), (5, 0), 1, [((-30, 0), 40), ((25, 0), 40)], 128)
ECHO = replace(THIRTY_TWO, look=(10, 0), echoes=[((-12, 0), 0.7)])
PLANE = Sky(plane(6, 5), (10, -5), 3, [((-35, 20), 30), ((40, 25), 35)], 120)
_RING = {"kind": "circular", "count": 16, "radius": 1.3, "unit": "wavelength"}
RING = Sky(_RING, (15, 10), 3, [((-35, 20), 30), ((50, -25), 35)], 64)
DIFFUSE_LINE = Sky(line(16, 0.3), (5, 0), 2, [((40, 0), 30)], 400, diffuse_db=20)
DIFFUSE_PLANE = Sky(plane(5, 5, 0.4, 0.4), (10, -5), 3, [((-35, 20), 30)], 200, diffuse_db=10)
CROWDED = Sky(line(10), (5, 0), 2, [((az, 0), 30) for az in (-60, -38, -20, 24, 45, 70)], 100)


@dataclass
class Draw:
    place: tuple  # of the signal
    signature: np.ndarray  # with the echoes and the channels' errors
    unwanted: np.ndarray  # E[x xᴴ] of the interference and the noise
    data: dict  # the request's fields

    def loss_db(self, weights):
        """Return how far the SINR of `weights` lies under the best that any weights reach."""
        best = np.vdot(self.signature, np.linalg.solve(self.unwanted, self.signature)).real
        output = (weights @ self.unwanted @ weights.conj()).real
        return 10 * np.log10(best * output / abs(weights @ self.signature) ** 2)


def _signal_place(sky, random):
    """Return a place anywhere in the sector, or on a line anywhere along it."""
    if sky.array["kind"] == "linear":
        return sky.look[0] + sky.uncertainty_deg * random.uniform(-1, 1), sky.look[1]
    offset_deg = sky.uncertainty_deg * np.sqrt(random.uniform())
    turn_rad = random.uniform(0, 2 * np.pi)
    return sky.look[0] + offset_deg * np.cos(turn_rad), sky.look[1] + offset_deg * np.sin(turn_rad)


def _diffuse_field(sky):
    """Return its covariance, from directions that are spread evenly over the hemisphere."""
    index = np.arange(600) + 0.5
    directions = oracle.theta_phi(np.degrees(np.arccos(index / len(index))), index * 137.50776)
    rows = oracle.rows(sky.request, directions)
    return 10 ** (sky.diffuse_db / 10) * rows.T @ rows.conj() / len(rows)


def draw(sky, snr_db, seed, place=None):
    """Return a recording of `sky`. With `snr_db` None it holds no signal."""
    random = np.random.default_rng(seed)
    place = place or (sky.look if snr_db is None else _signal_place(sky, random))
    direct = sky.rows([place])[0]
    sizes_db = random.normal(0, sky.errors.get("amplitude_error_db", 0), len(direct))
    phases_deg = random.normal(0, sky.errors.get("phase_error_deg", 0), len(direct))
    gains = 10 ** (sizes_db / 20) * np.exp(1j * np.radians(phases_deg))
    echoes = [
        amplitude * np.exp(2j * np.pi * random.uniform()) * sky.rows([at])[0]
        for at, amplitude in sky.echoes
    ]
    signature = gains * (direct + sum(echoes))
    outside = np.zeros((len(direct),) * 2, complex)
    for at, level_db in sky.jammers:
        row = sky.rows([at])[0]
        outside += 10 ** (level_db / 10) * np.outer(row, row.conj())
    if sky.diffuse_db is not None:
        outside += _diffuse_field(sky)
    unwanted = np.eye(len(direct)) + outside * np.outer(gains, gains.conj())
    power = 0 if snr_db is None else 10 ** (snr_db / 10)
    if sky.snapshot_count is None:
        total = unwanted + power * np.outer(signature, signature.conj())
        return Draw(place, signature, unwanted, {"covariance": oracle.complex_json(total)})
    samples = np.linalg.cholesky(unwanted) @ noise(random, len(direct), sky.snapshot_count)
    samples += np.sqrt(power) * np.outer(signature, noise(random, sky.snapshot_count))
    return Draw(place, signature, unwanted, {"snapshots": oracle.complex_json(samples)})


def robust_request(sky, drawn, **more):
    stated = {"hardware": sky.errors} if sky.errors else {}
    uncertainty = {"look_uncertainty_deg": sky.uncertainty_deg}
    return {**sky.request, **drawn.data, **uncertainty, **stated, **more}


def mean_loss_db(sky, snr_db, draws, **more):
    """Return the mean loss of SINR. `look_uncertainty_deg=None` gives that of the plain method."""
    losses_db = []
    for seed in range(draws):
        drawn = draw(sky, snr_db, seed)
        response = call("adaptive", robust_request(sky, drawn, **more))
        losses_db.append(drawn.loss_db(weights_of(response)))
    return float(np.mean(losses_db))
