"""The routes of the wideband methods."""

from service.routes.wideband import fir, weights

OPERATIONS = (weights.OPERATION, fir.OPERATION)
