"""Frequencies as files write them, and the choice of one among a file's several."""

import re
from collections.abc import Sequence

from service.files.reading import Reading, listed, unreadable

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
MAX_FREQUENCY_HZ = 1e15
# A frequency in running text, such as "2.4 GHz".
WRITTEN_FREQUENCY = re.compile(
    r"(?<![0-9.,])([0-9]{1,15}(?:[.,][0-9]{0,18})?(?:e[+-]?[0-9]{1,2})?) ?([kmgt]?hz)\b", re.I
)
_MISMATCH_RATIO = 0.01
_WRONG_UNIT_RATIO = 500  # a frequency this far off was probably not given in Hz


def written_frequency_hz(text: str) -> float | None:
    found = WRITTEN_FREQUENCY.search(text)
    return float(found[1].replace(",", ".")) * HERTZ[found[2].lower()] if found else None


def show_frequency(frequency_hz: float) -> str:
    """Return a frequency as `frequency_hz` takes it, such as 2.9e+08."""
    mantissa, exponent = f"{frequency_hz:.9e}".split("e")
    is_small = frequency_hz < HERTZ["mhz"]
    return f"{frequency_hz:.10g}" if is_small else f"{mantissa.rstrip('0').rstrip('.')}e{exponent}"


def nearest_frequency(
    frequencies_hz: Sequence[float], wanted_hz: float | None, line: int, reading: Reading
) -> float:
    """Return the frequency nearest `wanted_hz`, which may be None if there is only one."""
    choices = sorted(set(frequencies_hz))
    if wanted_hz is None:
        if len(choices) > 1:
            raise unreadable(
                line,
                f"Choose one of the file's {len(choices)} frequencies with `frequency_hz`. They "
                f"reach up to {show_frequency(choices[-1])} Hz: "
                f"{listed(map(show_frequency, choices))}.",
            )
        return choices[0]
    reading.used("frequency_hz")
    nearest_hz = min(choices, key=lambda choice: abs(choice - wanted_hz))
    if abs(nearest_hz - wanted_hz) > _MISMATCH_RATIO * wanted_hz:
        hint = " `frequency_hz` is in Hz." if nearest_hz > _WRONG_UNIT_RATIO * wanted_hz else ""
        reading.warn(
            "frequency_mismatch",
            f"The file's nearest frequency to {show_frequency(wanted_hz)} Hz is "
            f"{show_frequency(nearest_hz)} Hz.{hint}",
        )
    return nearest_hz
