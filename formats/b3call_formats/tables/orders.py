"""A table of requests in time order, played as one session."""

from collections.abc import Iterator
from decimal import Decimal

from msgspec.structs import astuple, replace

from b3call import InputError, Instrument, RuleSet
from b3call_formats import wire
from b3call_formats.player import Player
from b3call_formats.scenario import Step
from b3call_formats.tables import conditions, doubts, times, words
from b3call_formats.tables.headers import Kind
from b3call_formats.tables.history import History, Request
from b3call_formats.tables.maturities import check_listed
from b3call_formats.tables.sheets import BLANK
from b3call_formats.tables.table import Table

ORDERS = Kind(
    ("time", "action", "symbol", "id", "side", "price", "quantity"),
    extra=("date", "status", "order_type", "validity", "stop"),
)


def symbols_seen(table: Table, rules: RuleSet, date: str) -> list[Instrument]:
    """The listing, when none is given."""
    seen: dict[str, Instrument] = {}
    for cell, line in table.symbols.items():
        table.line = line
        if (symbol := words.symbol(cell)) not in seen:
            seen[symbol] = Instrument(symbol)
            check_listed(seen[symbol], rules, date)
    table.line = 0
    if not seen:
        raise InputError("expected at least one order below the header, or a listing")
    return list(seen.values())


def replay_orders(
    table: Table,
    rules: RuleSet,
    date: str,
    start: str,
    listing: list[Instrument],
    seed: int | None,
    *,
    settle: bool = False,
) -> Iterator[Step]:
    """Only with `settle` does the header have the previous rates, which engines may not know."""
    if not settle:
        listing = [replace(instrument, previous=None) for instrument in listing]
    listed = [wire.Listed(*astuple(instrument)) for instrument in listing]
    header = wire.Header(
        version=2,
        date=date,
        start=start,
        instruments=listed,
        seed=seed,
        **wire.header_fields(rules),
    )
    player = Player(settle=settle)
    yield header, player.feed(header)
    for request in _near_references(_requests(table, date, start), listing, table):
        yield request, player.feed(request)
    yield wire.Finish(), player.close()


def _requests(table: Table, date: str, start: str) -> Iterator[Request]:
    history, has_status = History(table, start), table.has("status")
    for row in table.rows(*ORDERS.required, *ORDERS.extra):
        time, action, symbol, id, side, price, quantity, day, cell, order_type, validity, stop = row
        status = conditions.status(cell, table) if has_status else "open"
        if status == "rejected":
            table.count("left out as rejected")
            continue
        if day not in BLANK:
            times.check_date(day, date, "date")
        order = times.read_time(time, date), words.symbol(symbol), words.order_id(id)
        kind = words.action(action)
        request: Request
        if kind == "new":
            if order_type or validity or stop:
                conditions.check_plain(table, order_type, validity, stop)
            limit, size = table.rate(price, "price"), table.style.quantity(quantity)
            request = wire.New(*order, conditions.side(side), limit, size)
        elif kind == "amend":
            changes = table.optional_rate(price, "price"), table.optional_quantity(quantity)
            request = wire.Amend(*order, *changes)
        else:
            request = wire.Cancel(*order)
        history.note(request, side, quantity, status)
        yield request
    history.finish()


def _near_references(
    requests: Iterator[Request], listing: list[Instrument], table: Table
) -> Iterator[Request]:
    """Passes the requests on, and then warns of each reference that no order came near."""
    unmet = {each.symbol: Decimal(each.reference) for each in listing if each.reference is not None}
    lines: dict[str, int] = {}
    for request in requests:
        if request.symbol in unmet and isinstance(request, wire.New):
            lines.setdefault(request.symbol, table.line)
            if not doubts.far(unmet[request.symbol], Decimal(request.price)):
                del unmet[request.symbol]
        yield request
    for symbol, table.line in lines.items():
        if symbol in unmet:
            doubt = doubts.far_from("every order", unmet[symbol])
            table.warn(f"the listing's reference for {symbol}, {unmet[symbol]:f}, {doubt}")
    table.line = 0
