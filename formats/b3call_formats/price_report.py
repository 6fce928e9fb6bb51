"""B3's daily price report: in full (BVBG.086.01, PRyymmdd.zip) or short (BVBG.187.01, SPRD)."""

import datetime
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from b3call import InputError
from b3call.api.instruments import MONTH_LETTERS
from b3call.inputs.errors import quote
from b3call.inputs.units import parse_date, parse_decimal
from b3call_formats.downloads import xml_chunks
from b3call_formats.tables.sheets import LineError

# With these, memory does not follow the size of the file.
DEPTH_LIMIT = 100  # elements within elements; B3's have 12
RECORD_LIMIT = 2**20  # bytes from one record to the next; B3's have 3,000

_RECORD = "PricRpt"
_DATE, _SYMBOL, _TRADES = "TradDt/Dt", "SctyId/TckrSymb", "FinInstrmAttrbts/RglrTxsQty"
_RATE, _PREVIOUS = "FinInstrmAttrbts/AdjstdQtTax", "FinInstrmAttrbts/PrvsAdjstdQtTax"
_STATUS, _PREVIOUS_STATUS = "FinInstrmAttrbts/AdjstdQtStin", "FinInstrmAttrbts/PrvsAdjstdQtStin"
_PROVISIONAL = "P"

Record = tuple[int, dict[str, str]]  # its line, and its fields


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


def read_report(path: Path, product: str, warn: Callable[[str], None]) -> PriceReport:
    """One product's maturities, in the order of the file."""

    def say(text: str) -> None:
        warn(f"{path}: {text}")

    try:
        return _report(_records(xml_chunks(path, say)), product, say)
    except LineError as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _report(records: Iterator[Record], product: str, say: Callable[[str], None]) -> PriceReport:
    is_maturity = re.compile(f"{re.escape(product)}[{MONTH_LETTERS}][0-9][0-9]").fullmatch
    dates: set[datetime.date] = set()
    maturities: dict[str, Published] = {}
    doubts: dict[str, list[str]] = {}  # with the symbols of each
    line = 0
    for line, fields in records:
        if is_maturity(symbol := fields.get(_SYMBOL, "")):
            try:
                dates.add(_date(fields, dates))
                if symbol in maturities:
                    raise InputError("listed twice")
                maturities[symbol] = _published(symbol, fields, line)
            except InputError as error:
                raise LineError(line, f"symbol {quote(symbol)}: {error}") from None
            for doubt in _doubts(maturities[symbol], fields):
                doubts.setdefault(doubt, []).append(symbol)
    if not line:
        raise InputError(f"expected B3's price report, but it has no {_RECORD} element")
    if not maturities:
        raise InputError(f"this price report has no {product} maturity")
    for doubt, symbols in doubts.items():
        say(f"{doubt}: {' '.join(symbols)}")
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
    if not rate and not previous:  # B3 writes 0 for a maturity that it does not price
        rate = previous = None
    return Published(symbol, rate, previous, trades is not None and trades > 0, line)


def _doubts(maturity: Published, fields: dict[str, str]) -> Iterator[str]:
    if fields.get(_STATUS) == _PROVISIONAL:
        yield "B3 marks these rates as provisional, and may have changed them since"
    if fields.get(_PREVIOUS_STATUS) == _PROVISIONAL:
        yield "B3 marks the previous rates of these as provisional"
    if 0 in (maturity.rate, maturity.previous):
        yield "a 0 beside another rate is read as a rate of zero, but may stand for none"
    elif maturity.rate is None:
        yield "B3 gives no rate of the day for these"


def _records(chunks: Iterator[bytes]) -> Iterator[Record]:
    reader, since_record = _RecordReader(), 0
    try:
        for chunk in chunks:
            reader.parser.feed(chunk)
            since_record = 0 if reader.records else since_record + len(chunk)
            if since_record > RECORD_LIMIT:
                raise InputError(f"expected B3's price report, with a {_RECORD} in every MiB")
            yield from reader.records
            reader.records.clear()
        reader.parser.close()
        yield from reader.records
    except DefusedXmlException:
        fault = "expected a price report with no DTD (<!DOCTYPE), as B3 publishes it"
        raise LineError(reader.line(), fault) from None
    except ParseError as error:
        fault = f"the price report is truncated or is not XML ({ErrorString(error.code)})"
        raise LineError(error.position[0], fault) from None
    except InputError:
        raise
    except (LookupError, ValueError):
        raise LineError(reader.line(), "expected XML in UTF-8 or UTF-16") from None


class _RecordReader:
    """Takes the parser's events, and gathers the records that are whole. It builds no tree."""

    def __init__(self) -> None:
        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)
        self.records: list[Record] = []
        self._expat = self.parser.parser
        self._record: Record = (0, {})
        self._inside: list[str] = []  # the open elements, from the record's own
        self._text: list[str] = []
        self._depth = 0

    def line(self) -> int:
        return int(self._expat.CurrentLineNumber)

    def start(self, tag: str, _: object) -> None:
        self._depth += 1
        if self._depth > DEPTH_LIMIT:
            raise LineError(self.line(), f"expected XML at most {DEPTH_LIMIT} elements deep")
        name = tag.rpartition("}")[2]
        if self._inside:
            self._inside.append(name)
        elif name == _RECORD:
            self._inside.append(name)
            self._record = self.line(), {}
        self._text = []

    def data(self, text: str) -> None:
        self._text.append(text)

    def end(self, _: str) -> None:
        self._depth -= 1
        if len(self._inside) == 3:
            self._record[1]["/".join(self._inside[1:])] = "".join(self._text).strip()
        elif len(self._inside) == 1:
            self.records.append(self._record)
        if self._inside:
            self._inside.pop()
