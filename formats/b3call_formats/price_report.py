"""B3's daily price report: in full (BVBG.086.01, PRyymmdd.zip) or short (BVBG.187.01, SPRD)."""

import datetime
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from b3call import InputError
from b3call.api.instruments import MONTH_LETTERS
from b3call.inputs.errors import quote
from b3call.inputs.units import parse_date, parse_decimal
from b3call_formats.downloads import xml_chunks
from b3call_formats.tables.sheets import LineError, place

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
    except InputError as error:
        line = error.line if isinstance(error, LineError) else 0
        raise InputError(f"{place(path, line)}: {error}") from None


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
    """It builds no tree, and with no DTD there is no entity to expand."""
    parser = expat.ParserCreate(namespace_separator="}")
    opened: list[str] = []  # the elements that the parser is in
    text: list[str] = []
    records: list[Record] = []

    def start(tag: str, _: object) -> None:
        name, line = tag.rpartition("}")[2], parser.CurrentLineNumber
        if name == _RECORD and _RECORD not in opened:
            records.append((line, {}))
        opened.append(name)
        text.clear()
        if len(opened) > DEPTH_LIMIT:
            raise LineError(line, f"expected XML at most {DEPTH_LIMIT} elements deep")

    def end(_: str) -> None:
        if _RECORD in opened and opened.index(_RECORD) == len(opened) - 3:
            records[-1][1]["/".join(opened[-2:])] = "".join(text).strip()
        opened.pop()

    def refuse_dtd(*_: object) -> None:
        fault = "expected a price report with no DTD (<!DOCTYPE), as B3 publishes it"
        raise LineError(parser.CurrentLineNumber, fault)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text.append, refuse_dtd
    since_record = 0
    try:
        for chunk in chain(chunks, [b""]):
            parser.Parse(chunk, not chunk)
            whole = len(records) - (_RECORD in opened)  # the last may go on in the next chunk
            since_record = 0 if whole else since_record + len(chunk)
            if since_record > RECORD_LIMIT:
                raise InputError(f"expected B3's price report, with a {_RECORD} in every MiB")
            yield from records[:whole]
            del records[:whole]
    except expat.ExpatError as error:
        fault = f"the price report is truncated or is not XML ({expat.ErrorString(error.code)})"
        raise LineError(error.lineno, fault) from None
    except InputError:
        raise
    except (LookupError, ValueError):
        raise LineError(parser.CurrentLineNumber, "expected XML in UTF-8 or UTF-16") from None
