"""B3's daily price report (BVBG.187.01, published as SPRDyymmdd.zip), as a zip or as XML."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import IO, NamedTuple
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from b3call import InputError
from b3call.api.instruments import MONTH_LETTERS
from b3call.inputs.errors import quote
from b3call.inputs.units import parse_date, parse_decimal

SIZE_LIMIT = 16 * 2**20  # bytes, unpacked; B3's are under 5 MiB
ELEMENT_LIMIT = 400_000  # B3's have about 100,000

_RECORD = "PricRpt"
_DATE, _SYMBOL, _TRADES = "TradDt/Dt", "SctyId/TckrSymb", "FinInstrmAttrbts/RglrTxsQty"
_RATE, _PREVIOUS = "FinInstrmAttrbts/AdjstdQtTax", "FinInstrmAttrbts/PrvsAdjstdQtTax"

_BROKEN_ZIP = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,  # a password
    ValueError,
)


class Published(NamedTuple):
    """What the report says of one maturity."""

    symbol: str
    rate: Decimal | None  # the day's settlement rate
    previous: Decimal | None
    traded: bool  # at any time of the day
    line: int


class PriceReport(NamedTuple):
    date: datetime.date
    maturities: list[Published]


def read_report(path: Path, product: str) -> PriceReport:
    """One product's maturities, in the order of the file."""
    with path.open("rb") as stream:
        try:
            xml = _unpacked(_limited(stream))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    records = _records(path, xml)
    if not records:
        raise InputError(f"{path}: expected B3's price report, but it has no {_RECORD} element")
    dates: set[datetime.date] = set()
    maturities: dict[str, Published] = {}
    for line, fields in records:
        symbol = fields.get(_SYMBOL, "")
        if re.fullmatch(f"{product}[{MONTH_LETTERS}][0-9][0-9]", symbol):
            try:
                dates.add(_date(fields, dates))
                if symbol in maturities:
                    raise InputError("listed twice")
                maturities[symbol] = _published(symbol, fields, line)
            except InputError as error:
                raise InputError(f"{path}, line {line}: symbol {quote(symbol)}: {error}") from None
    if not maturities:
        raise InputError(f"{path}: this price report has no {product} maturity")
    return PriceReport(dates.pop(), list(maturities.values()))


def _date(fields: dict[str, str], earlier: set[datetime.date]) -> datetime.date:
    date = parse_date(fields.get(_DATE, ""))
    if not 2000 <= date.year <= 2099:
        raise InputError(f"date: expected a year from 2000 to 2099, got {date}")
    if earlier - {date}:
        raise InputError(f"date: expected {min(earlier)}, as in the maturities above, got {date}")
    return date


def _published(symbol: str, fields: dict[str, str], line: int) -> Published:
    rate, previous, trades = (
        parse_decimal(fields[key], key.partition("/")[2]) if fields.get(key) else None
        for key in (_RATE, _PREVIOUS, _TRADES)
    )
    return Published(symbol, rate, previous, trades is not None and trades > 0, line)


def _limited(stream: IO[bytes]) -> bytes:
    data = stream.read(SIZE_LIMIT + 1)
    if len(data) > SIZE_LIMIT:
        raise InputError(
            f"too large: expected a price report of at most {SIZE_LIMIT // 2**20} MiB, unpacked"
        )
    return data


def _unpacked(data: bytes) -> bytes:
    """A download may wrap the published zip in another."""
    for _ in range(2):
        if data.startswith(b"PK"):
            data = _only_member(data)
    return data


def _only_member(data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = list(_reports_in(archive))
            if len(members) != 1:
                raise InputError(
                    f"expected a zip with one price report in XML, got {len(members)}; "
                    "unpack it and give the one to read"
                )
            with archive.open(members[0]) as stream:
                return _limited(stream)
    except InputError:
        raise
    except _BROKEN_ZIP:
        raise InputError(
            "the zip is truncated, damaged or locked; download the price report again"
        ) from None


def _reports_in(archive: zipfile.ZipFile) -> Iterator[zipfile.ZipInfo]:
    for member in archive.infolist():
        name = member.filename.lower()
        if name.endswith((".xml", ".zip")) and not name.startswith("__macosx/"):
            # Only deflation can be stopped at the size limit.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("expected a zip compressed as B3's are; unpack it first")
            yield member


def _records(path: Path, xml: bytes) -> list[tuple[int, dict[str, str]]]:
    reader = _RecordReader()
    try:
        reader.parser.feed(xml)
        reader.parser.close()
    except DefusedXmlException:
        fault = "expected a price report with no DTD (<!DOCTYPE), as B3 publishes it"
    except InputError as error:
        fault = str(error)
    except ParseError as error:
        why = ErrorString(error.code)
        raise InputError(
            f"{path}, line {error.position[0]}: the price report is truncated or is not XML ({why})"
        ) from None
    except (LookupError, ValueError):
        fault = "expected XML in UTF-8 or UTF-16"
    else:
        return reader.records
    raise InputError(f"{path}, line {reader.line()}: {fault}")


class _RecordReader:
    """Takes the parser's events, and keeps each record's line and fields. It builds no tree."""

    def __init__(self) -> None:
        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)
        self.records: list[tuple[int, dict[str, str]]] = []
        self._inside: list[str] = []  # the open elements, from the record's own
        self._text: list[str] = []
        self._elements = 0

    def line(self) -> int:
        return int(self.parser.parser.CurrentLineNumber)

    def start(self, tag: str, _: object) -> None:
        self._elements += 1
        if self._elements > ELEMENT_LIMIT:
            raise InputError(f"too large: expected at most {ELEMENT_LIMIT:,} XML elements")
        name = tag.rpartition("}")[2]
        if self._inside:
            self._inside.append(name)
        elif name == _RECORD:
            self._inside.append(name)
            self.records.append((self.line(), {}))
        self._text = []

    def data(self, text: str) -> None:
        self._text.append(text)

    def end(self, _: str) -> None:
        if len(self._inside) == 3:
            self.records[-1][1]["/".join(self._inside[1:])] = "".join(self._text).strip()
        if self._inside:
            self._inside.pop()
