"""The routes of the wideband methods."""

from service.operation import Operation

OPERATIONS: tuple[Operation, ...] = ()
