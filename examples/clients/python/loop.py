"""Follow two moving jammers on the antenna in examples/antennas, with few changes a dwell."""

import sys

from nullsteer_client import Client, models
from nullsteer_client.api.nullsteer import weights


def request(dwell, previous):
    return models.WeightsRequest(
        antenna="face",
        look=models.DirectionSpec(az_deg=10, el_deg=5),
        taper=models.TaperSpec(kind=models.TaperSpecKind.TAYLOR, sidelobe_db=-30),
        nulls=[
            models.NullSpec(az_deg=-40 + 0.2 * dwell, el_deg=5),
            models.NullSpec(az_deg=25 + 0.1 * dwell, el_deg=-8),
        ],
        previous=previous,
        report=models.WeightsRequestReport.CODES,
    )


with Client(base_url=sys.argv[1]) as client:
    loaded = None
    for dwell in range(20):
        result = weights.sync(client=client, body=request(dwell, loaded))
        if isinstance(result, models.Problem):
            sys.exit(result.detail)
        codes = result.settings
        to_write = range(len(codes.phase_code)) if loaded is None else result.changed
        print("met", result.met, "changed", len(to_write), "phase_deg", result.look_phase_deg)
        loaded = models.PreviousSpec(
            phase_code=codes.phase_code, attenuation_code=codes.attenuation_code, look_phase_deg=0
        )
