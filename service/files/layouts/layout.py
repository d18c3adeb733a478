"""A layout as a reader returns it, and several of them as one."""

from dataclasses import dataclass

import numpy as np

from service.files.reading import unreadable_body
from service.files.tables.units import conversion
from solvers.model.numerics import BoolArray, Complex, Real


@dataclass(frozen=True, eq=False)
class Layout:
    unit: str
    columns: dict[str, Real]  # x, and any of y, z and the normals; each (N,)
    working: BoolArray
    calibration: Complex | None = None


def join_layouts(layouts: list[Layout]) -> Layout:
    """Return the elements of all the layouts, one after the other, in the unit of the first."""
    unit = layouts[0].unit
    parts: dict[str, list[Real]] = {name: [] for layout in layouts for name in layout.columns}
    for layout in layouts:
        scale = conversion(layout.unit, unit)
        if scale is None:
            raise unreadable_body("Only some of the files are in wavelengths. Use one unit.")
        for name, values in parts.items():
            is_normal = name.startswith("normal")
            if is_normal and name not in layout.columns:
                raise unreadable_body(f"Only some of the files have {name}. Give it in all.")
            column = layout.columns.get(name, np.zeros(len(layout.working)))
            values.append(column if is_normal else column * scale)
    calibrations = [
        np.ones(len(layout.working), complex) if layout.calibration is None else layout.calibration
        for layout in layouts
    ]
    is_calibrated = any(layout.calibration is not None for layout in layouts)
    return Layout(
        unit,
        {name: np.concatenate(values) for name, values in parts.items()},
        np.concatenate([layout.working for layout in layouts]),
        np.concatenate(calibrations) if is_calibrated else None,
    )
