"""The routes of the sparse methods."""

from service.operation import Operation

OPERATIONS: tuple[Operation, ...] = ()
