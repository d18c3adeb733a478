"""Element patterns from their specs."""

import numpy as np

from schemas.array import ArraySpec, ElementSpec
from service.convert.values import read_complex, write_complex
from service.operation import Json
from solvers.model.elements import Cosine, Dipole, Element, Isotropic, Lobed, Table
from solvers.model.errors import InvalidInputError
from solvers.model.numerics import Integer


def read_elements(spec: ArraySpec) -> tuple[tuple[Element, ...], Integer | None]:
    """Return the distinct patterns, and which one each element has if there are several."""
    if not spec.elements:
        return (_read_element(spec.element, "array.element"),), None
    first_use: dict[str, int] = {}
    firsts = [
        first_use.setdefault(element.model_dump_json(), index)
        for index, element in enumerate(spec.elements)
    ]
    distinct = list(first_use.values())
    patterns = tuple(_read_element(spec.elements[at], f"array.elements[{at}]") for at in distinct)
    return patterns, np.searchsorted(distinct, firsts) if len(distinct) > 1 else None


def _read_element(spec: ElementSpec | None, field: str) -> Element:
    match spec:
        case ElementSpec(kind="cosine", beamwidth_deg=float(width_deg)):
            return Cosine.with_beamwidth(width_deg)
        case ElementSpec(kind="cosine", exponent=exponent):
            return Cosine(1.0 if exponent is None else exponent)
        case ElementSpec(kind="dipole", axis=axis):
            return Dipole("xyz".index(axis or "x"))
        case ElementSpec(kind="lobed", beamwidth_deg=float(width_deg), sidelobe_db=float(level_db)):
            return Lobed(width_deg, level_db)
        case ElementSpec(field=samples) if samples is not None:
            values = read_complex(samples)
            if not 1e-9 <= np.abs(values).max() <= 1e9:
                raise InvalidInputError(
                    f"{field}.field", "Scale the field so that its peak is between 1e-9 and 1e9"
                )
            return Table(np.array(spec.theta_deg), np.array(spec.phi_deg), values)
    return Isotropic()


def write_table(table: Table) -> Json:
    """Return a sampled pattern as an `element` that any route accepts."""
    return {
        "kind": "table",
        "theta_deg": table.theta_deg.tolist(),
        "phi_deg": table.phi_deg.tolist(),
        "field": write_complex(table.values),
    }
