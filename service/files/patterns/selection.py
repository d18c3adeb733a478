"""The choice of one of a file's patterns, and of one polarisation from it."""

from collections import defaultdict

import numpy as np

from schemas.imports import ElementImportOptions
from service.files.frequencies import nearest_frequency, show_frequency
from service.files.patterns.field_samples import FieldSamples
from service.files.patterns.polarisation import from_vector, sign_past_pole
from service.files.reading import Reading, listed, quoted, unreadable
from solvers.model.numerics import Complex, squared

_POLE_WEIGHT = 1e-3  # lets the samples on the axis count, where sin θ is 0
_TIE_RATIO = 0.999


def choose_patterns(
    patterns: list[FieldSamples], options: ElementImportOptions, reading: Reading
) -> list[FieldSamples]:
    """Return the one pattern that the options name, or one for each frequency, rising."""
    frequencies_hz = sorted({pattern.frequency_hz or 0.0 for pattern in patterns})
    if options.frequencies == "one":
        reading.used("frequencies")
    if options.frequencies != "all" or not frequencies_hz[0]:
        return [_at_one_frequency(patterns, options, reading)]
    reading.used("frequencies")
    reading.note(f"The patterns are for {listed(map(show_frequency, frequencies_hz))} Hz.")
    return [
        _by_number([each for each in patterns if each.frequency_hz == hz], options, reading)
        for hz in frequencies_hz
    ]


def _at_one_frequency(
    patterns: list[FieldSamples], options: ElementImportOptions, reading: Reading
) -> FieldSamples:
    frequencies_hz = [pattern.frequency_hz for pattern in patterns if pattern.frequency_hz]
    if len(frequencies_hz) == len(patterns):
        line = int(patterns[min(1, len(patterns) - 1)].lines[0])
        frequency_hz = nearest_frequency(frequencies_hz, options.frequency_hz, line, reading)
        reading.note(f"The pattern is for {show_frequency(frequency_hz)} Hz.")
        patterns = [pattern for pattern in patterns if pattern.frequency_hz == frequency_hz]
    return _by_number(patterns, options, reading)


def _by_number(
    patterns: list[FieldSamples], options: ElementImportOptions, reading: Reading
) -> FieldSamples:
    reading.used("pattern_number")
    number = options.pattern_number or 1
    if len(patterns) == number == 1:
        return patterns[0]
    choices = listed(
        f"{index} ({quoted(pattern.label) if pattern.label else f'line {pattern.lines[0]}'})"
        for index, pattern in enumerate(patterns, 1)
    )
    if number > len(patterns):
        cause = f"`pattern_number` is {number}, and the patterns are: {choices}."
        raise unreadable(int(patterns[-1].lines[0]), cause)
    if options.pattern_number is None:
        reading.warn(
            "pattern_assumed",
            f"No frequency tells {len(patterns)} patterns apart, so the first was taken. Choose "
            f"with `pattern_number`: {choices}.",
        )
    else:
        reading.note(f"This is pattern {number} of {len(patterns)}.")
    return patterns[number - 1]


def components_of(pattern: FieldSamples) -> dict[str, Complex]:
    if pattern.vector is None:
        return dict(pattern.components)
    return from_vector(pattern.theta_deg, pattern.phi_deg, pattern.vector)


def dominant_component(far_fields: list[FieldSamples]) -> str | None:
    """Return the component with the most power over all the fields, so that their phases agree."""
    powers: dict[str, float] = defaultdict(float)
    for pattern in far_fields:
        solid_angles = np.abs(np.sin(np.radians(pattern.theta_deg))) + _POLE_WEIGHT
        for name, values in components_of(pattern).items():
            powers[name] += float(solid_angles @ squared(values))
    least = _TIE_RATIO * max(powers.values(), default=0)
    return next((name for name, power in powers.items() if power >= least), None)


def scalar_field(
    pattern: FieldSamples, component: str, dominant: str | None, reading: Reading
) -> Complex:
    """Return one component, or for `total` the whole amplitude with the phase of `dominant`."""
    reading.used("component")
    components = components_of(pattern)
    if component != "total":
        if component not in components:
            others = ", ".join(["total", *(name for name in components if " " not in name)])
            cause = f"The file does not give the `component` {component}, only {others}."
            raise unreadable(int(pattern.lines[0]), cause)
        needs_sign = pattern.vector is None and component in ("theta", "phi")
        return components[component] * (sign_past_pole(pattern.theta_deg) if needs_sign else 1)
    if dominant not in components:
        dominant = dominant_component([pattern])
    if dominant is None:
        return pattern.total
    reading.note(f"The field is the total amplitude, with the phase of the {dominant} component.")
    return np.asarray(np.abs(pattern.total) * np.exp(1j * np.angle(components[dominant])))
