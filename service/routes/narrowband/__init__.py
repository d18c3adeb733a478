"""The routes of the narrowband methods."""

from service.operation import Operation

OPERATIONS: tuple[Operation, ...] = ()
