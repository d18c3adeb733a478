"""The account of how a file was read, and the refusal of one that cannot be."""

from dataclasses import dataclass, field

from schemas.imports import TableOptions
from service.operation import Json
from service.problems import ProblemError


@dataclass
class Reading:
    options: TableOptions
    format: str = "text"
    notes: list[str] = field(default_factory=list)
    warnings: list[Json] = field(default_factory=list)
    _used: set[str] = field(default_factory=set)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append({"code": code, "message": message})

    def used(self, *options: str) -> None:
        """Record that these query parameters had their say."""
        self._used.update(options)

    def result(self, **found: Json) -> Json:
        for name in sorted(self.options.model_dump(exclude_defaults=True).keys() - self._used):
            self.warn("option_unused", f"`{name}` had no effect on this file.")
        return {**found, "format": self.format, "notes": self.notes, "warnings": self.warnings}


def unreadable(line: int, cause: str) -> ProblemError:
    return ProblemError("unreadable_file", f"Line {line}: {cause}", [(f"line {line}", cause)])


def quoted(text: str) -> str:
    """Return a piece of the user's file, short and inert enough for a message."""
    return repr(text if len(text) <= 40 else text[:39] + "…")
