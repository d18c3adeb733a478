"""What a response says of the signal, the sources and the interferers."""

from service.operation import Json

_OF_SUM_BEAM = ("sources", "interferers")


def with_depths_in_sum(response: Json) -> Json:
    """Return a monopulse response whose sum beam holds its own depths, as the other beams do."""
    if "sum" not in response:
        return response
    depths = {name: response[name] for name in _OF_SUM_BEAM if name in response}
    others = {name: value for name, value in response.items() if name not in depths}
    return others | {"sum": response["sum"] | depths}


def is_signal(source: Json, signal: Json | None) -> bool:
    # The signal's direction is held within the look's uncertainty, so only its level tells.
    return signal is not None and source["level_db"] == signal["level_db"]
