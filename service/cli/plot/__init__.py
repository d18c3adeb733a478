"""`nullsteer solve --plot`. Matplotlib is optional, so it is imported only to draw."""

from importlib.util import find_spec
from pathlib import Path

from service.cli.errors import CommandError
from service.cli.plot.scene import has_pattern, read_scene
from service.cli.progress import working
from service.operation import Json, Operation

_SUFFIXES = (".png", ".svg", ".pdf")
_DOTS_PER_INCH = 120


def check_plot(name: str, operation: Operation) -> None:
    """Refuse a plot that cannot be made, before any time goes into the solve."""
    if not has_pattern(operation):
        raise CommandError(f"{operation.path} returns no pattern to plot")
    if Path(name).suffix.lower() not in _SUFFIXES:
        raise CommandError(f"--plot takes a name that ends in one of: {', '.join(_SUFFIXES)}")
    if not Path(name).parent.is_dir():
        raise CommandError(f"Cannot write {name}: there is no such folder")
    if find_spec("matplotlib") is None:
        raise CommandError(
            "--plot needs Matplotlib, which is in the extra 'plot'. In a checkout, run "
            "`make plot`, or install with `pip install '.[plot]'`"
        )


def write_plot(
    name: str, operation: Operation, request: Json, response: Json, url: str | None
) -> None:
    with working("drawing"):
        from service.cli.plot.figure import draw

        figure = draw(read_scene(operation, request, response, url))
        try:
            figure.savefig(name, dpi=_DOTS_PER_INCH)
        except OSError as error:
            raise CommandError(f"Cannot write {name}: {error.strerror}") from None
