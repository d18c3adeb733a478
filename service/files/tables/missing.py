"""Rows that lack a value: a cell is empty, or says N/A, NaN or the like."""

from collections.abc import Collection, Iterable, Iterator

from service.files.reading import Reading, listed, quoted, unreadable
from service.files.tables.rows import Row
from service.files.text.numbers import is_missing


def refuse_missing(cell: str, line: int, what: str) -> None:
    if is_missing(cell):
        state = f"{quoted(cell)}, which is not a number" if cell else "empty"
        remedy = "To leave out such rows, give `skip_incomplete_rows`."
        raise unreadable(line, f"{what} is {state}. {remedy}")


def complete_rows(rows: Iterable[Row], columns: Collection[int], reading: Reading) -> Iterator[Row]:
    """Yield the rows. With `skip_incomplete_rows`, leave out those with a gap in `columns`."""
    reading.used("skip_incomplete_rows")
    if not reading.options.skip_incomplete_rows:
        yield from rows
        return
    skipped = []
    has_any = False
    for row in rows:
        if any(is_missing(row.cell(column)) for column in columns):
            skipped.append(row.line)
        else:
            has_any = True
            yield row
    if skipped and not has_any:
        raise unreadable(skipped[0], "Every row lacks a value.")
    if skipped:
        reading.warn(
            "rows_skipped",
            f"{len(skipped)} rows lack a value and were left out, so the later ones move up: "
            f"line {listed(skipped)}.",
        )
