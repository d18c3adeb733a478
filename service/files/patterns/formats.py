"""The table of the pattern formats that programs write, each known by its content."""

from collections.abc import Callable
from dataclasses import dataclass

from schemas.imports import ElementImportOptions
from service.files.patterns import cst_source, cst_text, feko, grasp, hfss_ffd, nec, planet
from service.files.patterns.field_samples import FieldSamples
from service.files.reading import Reading
from service.files.text.lines import Lines


@dataclass(frozen=True)
class Format:
    name: str
    description: str
    matches: Callable[[Lines], bool]
    # Returns every pattern in the file, at least one.
    read: Callable[[Lines, ElementImportOptions, Reading], list[FieldSamples]]


# Those with words of their own come before those that are known only by their rows' widths.
_FORMATS = (
    Format("ffs", "a CST far-field source", cst_source.is_cst_source, cst_source.read_cst_source),
    Format("cst", "a CST far field", cst_text.is_cst_text, cst_text.read_cst_text),
    Format("ffe", "a FEKO far field", feko.is_feko, feko.read_feko),
    Format("msi", "a Planet/MSI pattern", planet.is_planet, planet.read_planet),
    Format("nec", "NEC's output", nec.is_nec, nec.read_nec),
    Format("ffd", "an HFSS far field", hfss_ffd.is_ffd, hfss_ffd.read_ffd),
    Format("grasp", "a file of GRASP cuts", grasp.is_grasp, grasp.read_grasp),
)


def find_format(lines: Lines) -> Format | None:
    return next((entry for entry in _FORMATS if entry.matches(lines)), None)
