"""Catches rows of a table of orders that say more than their request can carry."""

from contextlib import suppress

from b3call import InputError
from b3call.inputs.errors import quote
from b3call.spec.orders import Side
from b3call_formats import wire
from b3call_formats.tables import words
from b3call_formats.tables.conditions import Status
from b3call_formats.tables.sheets import BLANK, Cell, LineError
from b3call_formats.tables.table import Table

Request = wire.New | wire.Amend | wire.Cancel
Key = tuple[str, str]  # an order's symbol and id


class History:
    """The side and quantity that each order was last given, until it is cancelled."""

    def __init__(self, table: Table, start: str) -> None:
        self._table, self._start = table, start
        self._terms: dict[Key, tuple[Side, int]] = {}
        self._said_cancelled: dict[Key, int] = {}  # with the line that says so

    def note(self, request: Request, side: Cell, quantity: Cell, status: Status) -> None:
        key = request.symbol, request.id
        if isinstance(request, wire.Cancel):
            self._note_cancel(key, quantity)
            return
        if isinstance(request, wire.New):
            self._terms.setdefault(key, (request.side, request.quantity))
        elif key in self._terms:
            self._note_amend(key, side, request.quantity)
        if status == "cancelled":
            self._said_cancelled.setdefault(key, self._table.line)
        elif status == "expired":
            self._table.count("with an expired order, which is taken to expire after the call")
        elif status in ("filled", "partly filled") and request.time < self._start:
            self._table.count("with an order from before the call, taken to be filled only in it")

    def finish(self) -> None:
        """A status alone does not say when an order was cancelled, and the call turns on that."""
        for (_, id), line in self._said_cancelled.items():
            raise LineError(
                line,
                f"status: order {quote(id)} is cancelled, but no row says when; "
                "add a row that cancels it, or remove the order",
            )

    def _note_amend(self, key: Key, cell: Cell, quantity: int | None) -> None:
        side, before = self._terms[key]
        self._terms[key] = side, quantity or before
        if cell not in BLANK:
            with suppress(InputError):  # what is not a side says nothing of the order
                if words.side(cell) != side:
                    self._table.count("amending an order of the other side, which keeps its side")

    def _note_cancel(self, key: Key, cell: Cell) -> None:
        self._said_cancelled.pop(key, None)
        _, whole = self._terms.pop(key, (None, 0))
        with suppress(InputError):
            if 0 < (self._table.optional_quantity(cell) or 0) < whole:
                self._table.count("cancelling part of an order, read as cancelling all of it")
