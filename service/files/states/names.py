"""The names of states and of their files: their order, and those that do not belong."""

import re
from collections import Counter
from pathlib import PurePosixPath

from service.files.archives import natural_order

_HEXADECIMAL = re.compile(r"[0-9a-f]{1,16}h?", re.IGNORECASE)
_DIGIT = re.compile(r"[0-9]")
_CODE = re.compile(r"[-+]?[0-9a-f.]+(?:(?<=[0-9])[p_,][0-9]+)?")  # as in 12, 0A, -0.5 and 0p5
_CALIBRATION_STANDARD = re.compile(
    r"(?<![a-z])(ref|reference|thru|through|open|short|load|match|line|isolation|cal|calibration"
    r"|baseline|fixture|cable|adapter|dummy)(?![a-z])",
    re.IGNORECASE,
)


def in_order(labels: list[str]) -> list[str]:
    """Sort labels by value, so that code k is column k. Names keep the order of their numbers."""
    for value in (lambda text: int(text, 0), lambda text: float(text.replace(",", "."))):
        try:
            return sorted(labels, key=value)
        except ValueError:
            continue
    # Register words such as 09 and 0A, after any common word. A1 and B1 are names.
    prefix = min((_DIGIT.split(label)[0] for label in labels), key=len)
    words = [label.removeprefix(prefix) for label in labels]
    are_alike = all(label.startswith(prefix) and len(label) == len(labels[0]) for label in labels)
    if (are_alike or not prefix) and all(map(_HEXADECIMAL.fullmatch, words)):
        return sorted(labels, key=lambda label: int(label.removeprefix(prefix).rstrip("hH"), 16))
    has_one_stem = len({natural_order(label + ".x")[0][0][0] for label in labels}) == 1
    return sorted(labels, key=lambda label: natural_order(label + ".x")) if has_one_stem else labels


def odd_names(paths: list[PurePosixPath]) -> list[PurePosixPath]:
    """Return the files outside the series, if most names differ in nothing but their numbers."""
    forms = {path: _CODE.sub("#", path.stem.lower()) for path in paths}
    usual, count = Counter(forms.values()).most_common(1)[0]
    if 2 * count <= len(paths):
        return []
    return [path for path in paths if forms[path] != usual]


def is_calibration_standard(path: PurePosixPath) -> bool:
    return _CALIBRATION_STANDARD.search(path.stem) is not None
