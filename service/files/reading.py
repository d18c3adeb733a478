"""The account of how a file was read, and the refusal of one that cannot be."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from schemas.imports import TableOptions
from service.errors.problems import ProblemError, field_problem
from service.operation import Json

_MAX_LISTED = 12
_MAX_QUOTED_LETTERS = 60


@dataclass
class Reading:
    options: TableOptions
    format: str = "text"
    _file: str | None = None  # the member of a zip that is being read
    _files: set[str] = field(default_factory=set)
    # The members that each remark holds for, by its warning code (None for a note) and text.
    _remarks: dict[tuple[str | None, str], list[str]] = field(
        default_factory=lambda: defaultdict(list)
    )
    _used: set[str] = field(default_factory=set)

    def note(self, message: str) -> None:
        self._remark(None, message)

    def warn(self, code: str, message: str) -> None:
        self._remark(code, message)

    def _remark(self, code: str | None, message: str) -> None:
        files = self._remarks[code, message]
        if self._file is not None and self._file not in files:
            files.append(self._file)

    def used(self, *options: str) -> None:
        """Record that these query parameters had their say."""
        self._used.update(options)

    @contextmanager
    def inside(self, name: str | None) -> Iterator[None]:
        """Put the name of a zip's member on the notes, warnings and refusals made meanwhile."""
        if name is None:
            yield
            return
        self._file = name
        self._files.add(name)
        try:
            yield
        except ProblemError as problem:
            detail = f"In {quoted(name)}: {problem.detail}"
            errors = [(place, f"In {quoted(name)}: {cause}") for place, cause in problem.errors]
            raise ProblemError(problem.code, detail, errors, problem.status) from None
        finally:
            self._file = None

    def result(self, **found: object) -> Json:
        for name in sorted(self.options.model_dump(exclude_defaults=True).keys() - self._used):
            self.warn("option_unused", f"`{name}` had no effect on this file.")
        notes = []
        warnings = []
        counts = Counter[str]()
        for (code, message), files in self._remarks.items():
            if 0 < len(files) < len(self._files):
                message = f"In {listed(map(quoted, files))}: {message}"
            if code is None:
                notes.append(message)
                continue
            counts[code] += 1
            if counts[code] <= _MAX_LISTED:
                warnings.append({"code": code, "message": message})
        for code, count in counts.items():
            if count > _MAX_LISTED:
                message = f"{count - _MAX_LISTED} more warnings of this kind are left out."
                warnings.append({"code": code, "message": message})
        return {**found, "format": self.format, "notes": notes, "warnings": warnings}


def unreadable(line: int, cause: str) -> ProblemError:
    return ProblemError("unreadable_file", f"Line {line}: {cause}", [(f"line {line}", cause)])


def unreadable_body(cause: str) -> ProblemError:
    """Refuse a file for a cause that lies on no line, as in a binary file."""
    return field_problem("unreadable_file", "body", cause)


def quoted(text: str) -> str:
    """Return a piece of the user's file, short and inert enough for a message."""
    is_short = len(text) <= _MAX_QUOTED_LETTERS
    return repr(text if is_short else text[: _MAX_QUOTED_LETTERS - 1] + "…")


def listed(entries: Iterable[object]) -> str:
    """Join entries with commas. A long list is cut short, and says how many are left out."""
    texts = [str(entry) for entry in entries]
    left_out = len(texts) - _MAX_LISTED
    return ", ".join(texts[:_MAX_LISTED]) + (f" and {left_out} more" if left_out > 0 else "")
