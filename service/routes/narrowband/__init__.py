"""The routes of the narrowband methods."""

from service.operation import Operation
from service.routes.narrowband import adaptive, minimax, monopulse, shaped

OPERATIONS: tuple[Operation, ...] = (
    shaped.OPERATION,
    minimax.OPERATION,
    adaptive.OPERATION,
    monopulse.OPERATION,
)
