"""`report: codes`: a brief response without the values that the hardware's codes stand for."""

from schemas.base import Request
from schemas.design import DesignRequest, HardwareSpec
from service.operation import Json
from service.report.export import MONOPULSE_BEAMS

_NO_WEIGHTS = {"re": (), "im": ()}


def coded_settings(hardware: HardwareSpec) -> list[str]:
    """Return the settings that a controller can do without: all but a continuous control's."""
    names = []
    if hardware.has_attenuation_codes or hardware.phase_only:
        names.append("amplitude")
    if hardware.has_phase_codes:
        names.append("phase_deg")
    return names


def as_reported(request: Request, response: Json) -> Json:
    """Return `response`, cut down to the codes if the request asks for that.

    It is the last step, since a table's figures are measured from its beams' weights.
    """
    if not isinstance(request, DesignRequest) or request.report != "codes":
        return response
    assert request.hardware is not None
    emptied = dict.fromkeys(coded_settings(request.hardware), ())

    def cut_down(beam: Json) -> Json:
        return beam | {"weights": _NO_WEIGHTS, "settings": beam["settings"] | emptied}

    if "settings" in response:
        return cut_down(response)
    if "beams" in response:
        return response | {"beams": list(map(cut_down, response["beams"]))}
    return response | {
        name: cut_down(response[name]) for name in MONOPULSE_BEAMS if name in response
    }
