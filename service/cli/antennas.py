"""The named antenna of the command's request, from a folder or from the server at --url.

Tables, plots and matrix files need the array on this machine, even where a server does the solve.
"""

import argparse
import json
from pathlib import Path
from urllib.parse import quote

from pydantic import ValidationError

from schemas.antennas import AntennaFile
from schemas.base import Request
from service.antennas.folder import AntennaFileError, antenna_paths, read_file
from service.antennas.loading import load_antennas
from service.antennas.requests import NAMING_FIELDS, named_parts, unknown_antenna
from service.cli import clients
from service.cli.errors import CommandError
from service.convert.named import ANTENNAS, Antenna, set_antennas
from service.errors.problems import from_validation
from service.operation import Json

_ARRAY_FLAGS = ("array", "element", "scattering")


def load_named_antenna(request: Json, arguments: argparse.Namespace) -> None:
    """Make the antenna that `request` names, if any, the one antenna of this process."""
    set_antennas(())
    name = request.get("antenna")
    if arguments.antennas is not None and arguments.url is not None:
        raise CommandError("--antennas has no effect with --url, whose server has its own")
    if arguments.antennas is not None and name is None:
        raise CommandError("--antennas has no effect on a request that has no `antenna`")
    if not isinstance(name, str):  # the solve refuses any other kind of value
        return
    for flag in _ARRAY_FLAGS:
        if getattr(arguments, flag):
            raise CommandError(
                f"--{flag} cannot change a named antenna; put it in the antenna's file"
            )
    if arguments.url is None:
        _load_from_folder(name, arguments.antennas)
    else:
        _load_from_server(name, arguments.url)


def _load_from_folder(name: str, flag: str | None) -> None:
    settings = clients.read_settings()
    folder = Path(flag) if flag else settings.antennas
    try:
        paths = {} if folder is None else antenna_paths(folder)
        _check_name(name, list(paths))
        load_antennas({name: read_file(paths[name])}, settings)
    except AntennaFileError as error:
        raise CommandError(str(error)) from None


def _load_from_server(name: str, url: str) -> None:
    listing = json.loads(clients.get(url, "/v1/antennas"))
    _check_name(name, [each["name"] for each in listing["antennas"]])
    found = json.loads(clients.get(url, f"/v1/antennas/{quote(name, safe='')}"))
    parts = {field: found[field] for field in AntennaFile.model_fields if field in found}
    try:
        set_antennas([Antenna(name, found["digest"], AntennaFile.model_validate(parts))])
    except ValidationError as error:  # as from a server of a later release
        raise CommandError(f"In the server's antenna: {from_validation(error).detail}") from None


def _check_name(name: str, known: list[str]) -> None:
    if name not in known:
        with clients.refusals():
            raise unknown_antenna(name, known)


def digest_of(request: Json) -> str | None:
    """Return the digest of the antenna that was loaded for `request`, if it names one."""
    name = request.get("antenna")
    return ANTENNAS[name].digest if isinstance(name, str) else None


def check_digest(request: Json, response: Json) -> None:
    """Refuse a response that is for another version of the antenna than the one loaded here."""
    if response.get("antenna_digest") != digest_of(request):
        raise CommandError(
            "The server answered with more than one version of the antenna. Try again when all its "
            "replicas have the same file"
        )


def written_out(model: type[Request], request: Json) -> Json:
    """Return `request` with its antenna's parts in place of the name."""
    try:
        with clients.refusals():
            named = named_parts(model, request)
    except ValidationError as error:
        raise CommandError(from_validation(error).detail) from None
    if named is None:
        return request
    own = {name: value for name, value in request.items() if name not in NAMING_FIELDS}
    return own | {name: part.model_dump(exclude_unset=True) for name, part in named.fields.items()}
