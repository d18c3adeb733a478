"""The routes that find an array's calibration."""

from service.routes.calibration import gains, readings

OPERATIONS = (gains.OPERATION, readings.OPERATION)
