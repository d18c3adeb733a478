"""The bytes of the files in a folder of antennas."""

from collections.abc import Mapping
from pathlib import Path

from service.files.reading import quoted

# Each file's bytes, by the antenna's name.
AntennaFiles = Mapping[str, bytes]

_SUFFIX = ".json"


class AntennaFileError(Exception):
    """A folder or a file of antennas that cannot be used. Its text is for the operator."""


def antenna_paths(folder: Path) -> dict[str, Path]:
    """Return the files by the antennas' names, in the order of those."""
    try:
        entries = sorted(folder.iterdir(), key=lambda path: path.stem)
    except OSError as error:
        raise AntennaFileError(f"Cannot read the antennas in {folder}: {error.strerror}") from None
    paths: dict[str, Path] = {}
    for path in entries:
        # Editors, macOS and Kubernetes keep files of their own under names that start with a dot.
        if path.name.startswith(".") or path.suffix.lower() != _SUFFIX:
            continue
        if not path.stem.isprintable():
            raise AntennaFileError(f"Rename {quoted(path.name)}: its name is not printable text")
        if path.stem in paths:
            raise AntennaFileError(f"{paths[path.stem]} and {path} give an antenna the same name")
        paths[path.stem] = path
    return paths


def read_file(path: Path) -> bytes:
    if not path.is_file():
        raise AntennaFileError(f"Cannot read {path}: it is not a file, or is a broken link")
    try:
        return path.read_bytes()
    except OSError as error:
        raise AntennaFileError(f"Cannot read {path}: {error.strerror}") from None


def read_folder(folder: Path | None) -> AntennaFiles:
    if folder is None:
        return {}
    return {name: read_file(path) for name, path in antenna_paths(folder).items()}


def write_folder(folder: Path, files: AntennaFiles) -> None:
    for name, data in files.items():
        (folder / f"{name}{_SUFFIX}").write_bytes(data)
