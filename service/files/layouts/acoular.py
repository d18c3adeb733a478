"""Acoular's microphone layouts: <pos x="…" y="…" z="…"/> elements, in metres."""

import io
import re
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl, InputSource, Locator

import numpy as np
from defusedxml import DefusedXmlException, sax

from service.files.layouts.layout import Layout
from service.files.reading import Reading, unreadable
from service.files.text.numbers import parse_number


class _Positions(ContentHandler):
    def __init__(self) -> None:
        super().__init__()
        self.axes: dict[str, list[float]] = {"x": [], "y": [], "z": []}
        self._place = Locator()

    @property
    def line(self) -> int:
        return max(self._place.getLineNumber() or 1, 1)

    def setDocumentLocator(self, locator: Locator) -> None:  # noqa: N802
        self._place = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        if name.rpartition(":")[2].lower() != "pos":
            return
        given = {key.lower(): value for key, value in attrs.items()}
        for axis, values in self.axes.items():
            cell = given.get(axis, "0" if axis == "z" else "")
            values.append(parse_number(cell, "comma" if "," in cell else "point", self.line, axis))


def read_acoular(text: str, reading: Reading) -> Layout:
    reading.format = "acoular"
    positions = _Positions()
    source = InputSource()
    # The text is decoded already, so any encoding that it declares no longer applies.
    blank_lines = text.count("\n", 0, text.index("<"))
    source.setCharacterStream(
        io.StringIO(re.sub(r"^\s*<\?xml[^>\n]*\?>", "\n" * blank_lines, text))
    )
    parser = sax.make_parser()
    parser.setContentHandler(positions)
    try:
        parser.parse(source)
    except DefusedXmlException:
        raise unreadable(1, "XML entities and external references are not allowed.") from None
    except SAXParseException as error:
        raise unreadable(error.getLineNumber() or 1, "The XML is not well formed.") from None
    if not positions.axes["x"]:
        raise unreadable(1, "The XML has no <pos> elements, so it is not an Acoular layout.")
    columns = {axis: np.array(values) for axis, values in positions.axes.items()}
    return Layout("m", columns, np.ones(len(columns["x"]), bool))
