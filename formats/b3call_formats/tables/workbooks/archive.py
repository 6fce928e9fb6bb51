"""The zip archive of an xlsx, xlsb or ods workbook, and the XML in it."""

import posixpath
from collections.abc import Iterator
from typing import IO, BinaryIO
from urllib.parse import unquote
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from b3call import InputError
from b3call_formats.tables.workbooks.survey import check_size

_ELEMENT_LIMIT = 1_100_000  # in memory at once: a few more than Excel has rows


class Archive:
    """A part is found whatever the case of its name, or the direction of its slashes."""

    def __init__(self, stream: BinaryIO) -> None:
        self._zip = ZipFile(stream)
        check_size(sum(part.file_size for part in self._zip.infolist()))
        self._parts = {_plain(part.filename): part for part in self._zip.infolist()}

    def __contains__(self, part: str) -> bool:
        return _plain(part) in self._parts

    def open(self, part: str) -> IO[bytes]:
        return self._zip.open(self._parts[_plain(part)])

    def workbook(self) -> str:
        """Excel's main part, which most programs keep at xl/workbook.xml."""
        return dict(self._links("").values()).get("officeDocument", "xl/workbook.xml")

    def parts_by_link(self) -> dict[str, str]:
        """The parts that the workbook refers to, such as its sheets."""
        return {id: part for id, (_, part) in self._links(self.workbook()).items() if part in self}

    def linked(self, kind: str, suffix: str) -> str:
        """The part of this kind that the workbook refers to, or else the usual name beside it."""
        usual = posixpath.join(posixpath.dirname(self.workbook()), kind + suffix)
        return dict(self._links(self.workbook()).values()).get(kind, usual)

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and name of each part that this one refers to, by the id of the link."""
        folder, name = posixpath.split(_plain(part))
        links = {}
        for link in self.each(f"{folder}/_rels/{name}.rels", "Relationship"):
            target = posixpath.join("/", folder, link.attrib["Target"].replace("\\", "/"))
            links[link.attrib["Id"]] = link.get("Type", "").rpartition("/")[2], target
        return links

    def each(self, part: str, *tags: str) -> Iterator[Element]:
        """The elements with these tags, each emptied once it is used. A missing part has none."""
        if part not in self:
            return
        held, before = 0, []
        with self.open(part) as stream:
            for event, element in iterparse(stream, ("start", "end")):
                held += event == "start"
                if held > _ELEMENT_LIMIT:
                    raise InputError(f"expected a workbook, but its part {part} is too large")
                if local(element.tag) in tags:
                    if event == "start":
                        before.append(held)
                    else:
                        yield element
                        element.clear()
                        held = before.pop()


def local(name: str) -> str:
    """A tag or an attribute's name without its namespace."""
    return name.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {local(name): value for name, value in element.items()}


def _plain(part: str) -> str:
    return posixpath.normpath("/" + unquote(part).replace("\\", "/")).lstrip("/").lower()
