"""What `look_uncertainty_deg` costs in time, and the SINR that it keeps."""

from dataclasses import replace

from benchmarks.timing import Connection, duration, row, table
from tests.support import reception
from tests.support.calls import line, plane
from tests.support.reception import ERRORS, SNRS_DB, draw, mean_loss_db, robust_request
from tests.support.server import serving

_DRAWS = 100
_TIMED_DRAWS = 20
_SKIES = ("TEN", "THIRTY_TWO", "ECHO", "PLANE", "RING", "CROWDED", "DIFFUSE_LINE", "DIFFUSE_PLANE")


def _timed_skies():
    sky = replace(reception.THIRTY_TWO, array=line(64), snapshot_count=256)
    yield "line, 256 snapshots", sky
    yield "line, a covariance", replace(sky, snapshot_count=None)
    yield "line, a covariance, errors stated", replace(sky, snapshot_count=None, errors=ERRORS)
    yield "8 × 8, 256 snapshots", replace(sky, array=plane(8, 8))
    yield "8 × 8, a covariance", replace(sky, array=plane(8, 8), snapshot_count=None)


def _plain_request(sky, seed):
    """Return one with three jammers, since a cancelled signal would start the fit of sources."""
    sky = replace(sky, jammers=[*sky.jammers, ((50, 0), 10)])
    return robust_request(sky, draw(sky, None, seed), look_uncertainty_deg=None)


def times():
    table("Adapting 64 elements to three sources", "data", "plain", "sparing a signal", "ratio")
    seeds = range(_TIMED_DRAWS)
    with serving() as server:
        connection = Connection(server)
        for name, sky in _timed_skies():
            plain = [_plain_request(sky, seed) for seed in seeds]
            sparing = [robust_request(sky, draw(sky, 10, seed)) for seed in seeds]
            plain_s = connection.median_s("/v1/weights/adaptive", plain)
            sparing_s = connection.median_s("/v1/weights/adaptive", sparing)
            row(name, duration(plain_s), duration(sparing_s), f"{sparing_s / plain_s:.1f}")


def _mean_losses_db(sky, **more):
    return [mean_loss_db(sky, snr_db, _DRAWS, **more) for snr_db in (None, *SNRS_DB)]


def losses():
    table(
        "Mean loss of SINR in dB, at the worst SNR",
        *("sky", "errors", "plain", "sparing", "with no signal", "most over plain"),
    )
    for name in _SKIES:
        for errors in {}, ERRORS:
            sky = replace(getattr(reception, name), errors=errors)
            plain_db = _mean_losses_db(sky, look_uncertainty_deg=None)
            sparing_db = _mean_losses_db(sky)
            over_db = max(ours - plain for ours, plain in zip(sparing_db, plain_db, strict=True))
            figures = [f"{each:.2f}" for each in (max(sparing_db[1:]), sparing_db[0], over_db)]
            row(name.lower(), "stated" if errors else "none", f"{max(plain_db):.0f}", *figures)
