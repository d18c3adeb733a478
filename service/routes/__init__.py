"""The table of operations."""

from service.routes import (
    batch,
    calibration,
    imports,
    narrowband,
    pattern,
    sparse,
    weights,
    wideband,
)

OPERATIONS = {
    operation.name: operation
    for operation in (
        weights.OPERATION,
        pattern.OPERATION,
        batch.OPERATION,
        *narrowband.OPERATIONS,
        *wideband.OPERATIONS,
        *sparse.OPERATIONS,
        *calibration.OPERATIONS,
        *imports.OPERATIONS,
    )
}
