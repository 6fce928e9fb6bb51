"""Surveys an OpenDocument spreadsheet, whose sheets are all in one XML part."""

from itertools import product
from xml.etree.ElementTree import Element

from b3call_formats.tables.workbooks.archive import Archive, attributes
from b3call_formats.tables.workbooks.survey import PERCENT, UNCALCULATED, Note, Survey

CONTENT = "content.xml"


def survey(archive: Archive) -> Survey:
    found, line = Survey(), 1
    found.start_sheet("")  # its name comes at its end
    for element in archive.each(CONTENT, "table-row", "table"):
        given = attributes(element)
        if element.tag.endswith("table"):
            found.sheets[given.get("name", "")] = found.sheet
            found.start_sheet("")
            line = 1
            continue
        lines = range(line, line + int(given.get("number-rows-repeated", 1)))
        if _survey_row(element, lines, found) and given.get("visibility", "visible") != "visible":
            found.sheet.hidden.update(lines)
        line = lines.stop
    return found


def _survey_row(row: Element, lines: range, found: Survey) -> bool:
    """Whether it has any content. Equal neighbours are stored once, with their count."""
    column, filled = 1, False
    for cell in row:
        given, text = attributes(cell), "".join(cell.itertext())
        columns = range(column, column + int(given.get("number-columns-repeated", 1)))
        if lines and columns and (text or "value-type" in given or "formula" in given):
            found.add(lines[-1], columns[-1])  # first, in case there are too many to go through
            for position in product(lines, columns):
                found.add(*position, _note(cell, given, text), len(text))
            if (rows := int(given.get("number-rows-spanned", 1))) > 1:
                found.sheet.merged.append((lines[0], lines[0] + rows - 1, column))
            filled = True
        column = columns.stop
    return filled


def _note(cell: Element, given: dict[str, str], text: str) -> Note | None:
    has_value = any(name.endswith("value") for name in given)
    if "formula" in given and not has_value and len(cell) == 0:  # an empty result has a paragraph
        return UNCALCULATED
    if given.get("value-type") == "percentage":
        return PERCENT
    if given.get("value-type") == "error" or ("formula" in given and text.startswith("#")):
        return text or "#ERROR"
    return None
