"""The floor: an empty FastAPI route that parses the same body, on plain uvicorn with h11."""

import sys

import uvicorn
from fastapi import FastAPI

from schemas.weights import WeightsRequest

app = FastAPI()


@app.get("/healthz")
async def health():
    return {}


@app.post("/v1/weights")
async def weights(request: WeightsRequest):
    return {}


if __name__ == "__main__":
    uvicorn.run(app, port=int(sys.argv[1]), http="h11", access_log=False)
