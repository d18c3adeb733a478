"""The folder of antennas, and the files in it."""

import json

import pytest

from service.antennas.folder import AntennaFileError, read_folder
from service.convert.named import ANTENNAS
from tests.support import named
from tests.support.calls import line
from tests.support.hardware import shifter_states, table
from tests.support.named import load, save

FACE = {"array": line(4, failed=[1]), "hardware": {"phase_bits": 5}}
SILENT = {"kind": "table", "theta_deg": [0, 90], "phi_deg": [0], "field": table([0, 0])}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_a_file_may_come_from_any_editor(encoding):
    load(face=json.dumps(FACE, indent=2).replace("\n", "\r\n").encode(encoding))
    assert ANTENNAS["face"].spec.model_dump(exclude_unset=True) == FACE


@pytest.mark.parametrize(
    ("antenna", "words"),
    [
        (b"", "not valid JSON"),
        (b'{"array": {\n"nx": 4,,}}', "line 2"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"[" * 100_000, "nests too deeply"),
        (b'{"array": {"failed": [1], "failed": [2]}}', "'failed' is given twice"),
        ([FACE], "JSON object"),
        (line(4), "array: Required"),
        ({"array": line(4, float("nan"))}, "array.dx"),
        (FACE | {"hardwre": {}}, "hardwre: Not a field of an antenna; the nearest is `hardware`"),
        (FACE | {"frequency_hz": 1e9}, "frequency_hz: Not a field of an antenna"),
        (FACE | {"phase_error_deg": -1}, "phase_error_deg"),
        ({"array": line(10**9)}, "array: The limit max_elements"),
        ({"array": line(2, failed=[0, 1])}, "array.failed"),
        ({"array": line(2, calibration={"re": [1, 0], "im": [0, 0]})}, "array.calibration"),
        ({"array": line(2, element=SILENT)}, "array.element.field"),
        (FACE | {"hardware": {"phase_states": table(shifter_states(3))}}, "hardware.phase_states"),
        (FACE | {"channel_response": named.channel_response(3)}, "channel_response.gain"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_name_and_field(antenna, words):
    with pytest.raises(AntennaFileError, match=r"rear\.json") as caught:
        load(face=FACE, rear=antenna)
    assert words in str(caught.value)


def test_a_config_map_gives_its_files_and_nothing_else(tmp_path):
    save(tmp_path / "..2027_01_01", face=FACE)
    (tmp_path / "..data").symlink_to("..2027_01_01")
    (tmp_path / "face.json").symlink_to("..data/face.json")
    for other in ("README.md", "._face.json", "face.json~", "Rear 2.JSON"):
        (tmp_path / other).write_text("other")
    assert read_folder(tmp_path) == {"Rear 2": b"other", "face": json.dumps(FACE).encode()}


def test_an_empty_folder_has_no_antennas_and_a_missing_one_is_refused(tmp_path):
    assert read_folder(tmp_path) == {}
    with pytest.raises(AntennaFileError, match="missing"):
        read_folder(tmp_path / "missing")


def test_a_broken_link_is_not_passed_over(tmp_path):
    (tmp_path / "face.json").symlink_to("gone")
    with pytest.raises(AntennaFileError, match=r"face\.json"):
        read_folder(tmp_path)
