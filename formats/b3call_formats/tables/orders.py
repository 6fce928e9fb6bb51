"""A table of requests in time order, played as one session."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal

from msgspec.structs import astuple, replace

from b3call import InputError, Instrument, RuleSet
from b3call.inputs.errors import quote
from b3call.spec.orders import Side
from b3call_formats import wire
from b3call_formats.player import Player
from b3call_formats.scenario import Step
from b3call_formats.tables import conditions, numbers, times, words
from b3call_formats.tables.headers import Kind
from b3call_formats.tables.maturities import check_listed
from b3call_formats.tables.sheets import BLANK, LineError
from b3call_formats.tables.table import Row, Table

ORDERS = Kind(
    ("time", "action", "symbol", "id", "side", "price", "quantity"),
    extra=("date", "status", *conditions.FIELDS),
)
_Request = wire.New | wire.Amend | wire.Cancel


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
    fields = wire.header_fields(rules)
    header = wire.Header(version=2, date=date, start=start, instruments=listed, seed=seed, **fields)
    player = Player(settle=settle)
    yield header, player.feed(header)
    for request in _requests(table, date, _History(table, start, listing)):
        yield request, player.feed(request)
    yield wire.Finish(), player.close()


def _requests(table: Table, date: str, history: "_History") -> Iterator[_Request]:
    has_status, has_conditions = table.has("status"), table.has(*conditions.FIELDS)
    for row in table.rows():
        status = conditions.status(table, row) if has_status else "open"
        if status == "rejected":
            table.count("left out as rejected")
            continue
        if row["date"] not in BLANK:
            times.check_date(row["date"], date, "date")
        time = times.read_time(row["time"], date)
        order = time, words.symbol(row["symbol"]), words.order_id(row["id"])
        action, price, quantity = words.action(row["action"]), row["price"], row["quantity"]
        request: _Request
        if action == "new":
            if has_conditions:
                conditions.check_plain(table, row)
            limit, size = table.rate(price, "price"), table.style.quantity(quantity)
            request = wire.New(*order, conditions.side(row["side"]), limit, size)
        elif action == "amend":
            changes = table.optional_rate(price, "price"), table.optional_quantity(quantity)
            request = wire.Amend(*order, *changes)
        else:
            request = wire.Cancel(*order)
        history.note(request, row, status)
        yield request
    history.finish()


class _History:
    """Catches rows that say more than their request can carry, and references far from all."""

    def __init__(self, table: Table, start: str, listing: list[Instrument]) -> None:
        self._table, self._start = table, start
        # By symbol and id: an order's last side and quantity, and the line that calls it cancelled.
        self._terms: dict[tuple[str, str], tuple[Side, int]] = {}
        self._said_cancelled: dict[tuple[str, str], int] = {}
        # By symbol: a reference that no order has come near, and the line of the first order.
        references = {each.symbol: each.reference for each in listing}
        self._far = {key: Decimal(rate) for key, rate in references.items() if rate is not None}
        self._first_lines: dict[str, int] = {}

    def note(self, request: _Request, row: Row, status: conditions.Status) -> None:
        table, key = self._table, (request.symbol, request.id)
        if isinstance(request, wire.Cancel):
            self._said_cancelled.pop(key, None)
            _, whole = self._terms.pop(key, (None, 0))
            with suppress(InputError):
                if 0 < (table.optional_quantity(row["quantity"]) or 0) < whole:
                    table.count("cancelling part of an order, read as cancelling all of it")
            return
        if isinstance(request, wire.New):
            self._terms.setdefault(key, (request.side, request.quantity))
            if request.symbol in self._far:
                self._first_lines.setdefault(request.symbol, table.line)
                if not numbers.far(self._far[request.symbol], Decimal(request.price)):
                    del self._far[request.symbol]
        elif key in self._terms:
            side, before = self._terms[key]
            self._terms[key] = side, request.quantity or before
            with suppress(InputError):  # what is not a side says nothing of the order
                if row["side"] not in BLANK and words.side(row["side"]) != side:
                    table.count("amending an order of the other side, which keeps its side")
        if status == "cancelled":
            self._said_cancelled.setdefault(key, table.line)
        elif status == "expired":
            table.count("with an expired order, which is taken to expire after the call")
        elif status in ("filled", "partly filled") and request.time < self._start:
            table.count("with an order from before the call, taken to be filled only in it")

    def finish(self) -> None:
        # A status alone does not say when an order was cancelled, and the call turns on that.
        for (_, id), line in self._said_cancelled.items():
            raise LineError(
                line,
                f"status: order {quote(id)} is cancelled, but no row says when; "
                "add a row that cancels it, or remove the order",
            )
        for symbol, line in self._first_lines.items():
            if (rate := self._far.get(symbol)) is not None:
                doubt = f"{rate:f}, {numbers.far_from('every order', rate)}"
                self._table.warn(f"the listing's reference for {symbol}, {doubt}", line=line)
