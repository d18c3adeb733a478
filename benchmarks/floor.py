"""The floor: an empty FastAPI route that parses the same body, on plain uvicorn with h11."""

import sys

import uvicorn
from fastapi import FastAPI

from schemas.array import AntennaChoice
from schemas.design import LookField, PreviousSpec, TaperField
from schemas.directions import NullSpec
from schemas.weights import WeightsRequest

app = FastAPI()


class NamedRequest(AntennaChoice, LookField, TaperField):
    """The fields of a dwell on a named antenna, which the service joins to that antenna's."""

    frequency_hz: float | None = None
    nulls: list[NullSpec]
    previous: PreviousSpec | None = None
    report: str


@app.get("/healthz")
async def health():
    return {}


@app.post("/v1/weights")
async def weights(request: WeightsRequest):
    return {}


@app.post("/named")
async def named(request: NamedRequest):
    return {}


if __name__ == "__main__":
    uvicorn.run(app, port=int(sys.argv[1]), http="h11", access_log=False)
