"""What an export says of an order besides its terms: its status, fills and type."""

from functools import lru_cache
from typing import Literal

from b3call import InputError
from b3call.inputs.errors import quote
from b3call.spec.orders import Side
from b3call_formats.tables import words
from b3call_formats.tables.numbers import rate
from b3call_formats.tables.sheets import BLANK, Cell
from b3call_formats.tables.table import Row, Table

FIELDS = ("order_type", "validity", "stop")  # which tell a plain limit order from the others

Status = Literal["open", "partly filled", "filled", "cancelled", "expired", "rejected", "pending"]

STATUSES: dict[Status, str] = {
    "open": "open aberta aberto emaberto new nova novo accepted aceita aceito active ativa ativo "
    "working live resting placed registrada registrado confirmed confirmada valid valida ok "
    "amended modified alterada alterado modificada editada apregoada colocada colocado",
    "partly filled": "partial parcial partiallyfilled partlyfilled partialfill partfilled "
    "partiallyexecuted parcialmenteexecutada parcialmenteexecutado executadaparcialmente "
    "executadaparcial parcialexecutada execparcial parcexecutada parcexec execucaoparcial",
    "filled": "filled executada executado executed totalmenteexecutada fullyfilled",
    "cancelled": "cancelled cancelada cancelado canceled excluida deleted "
    "parcialcancelada parcialmentecancelada partiallycancelled partiallycanceled",
    "expired": "expired expirada expirado vencida vencido doneforday",
    "rejected": "rejected rejeitada rejeitado recusada recusado refused",
    "pending": "pending pendente pendingnew pendingcancel pendingreplace sent enviada submitted "
    "cancelamentopendente alteracaopendente started iniciada iniciado requestadding "
    "requestmodifying requestcanceling",
}
_ENDED: tuple[Status, ...] = ("filled", "cancelled", "expired", "rejected")
_status = words.reader("status", STATUSES)

# Types and validities of an order that rests at its limit for the whole call, and of the others.
_RESTING = "a limit order that rests in the book"
_PLAIN = (
    "limit limite limitada lmt limitorder ordemlimitada normal day dia hoje today paraodia diaria "
    "gfd goodforday gtc goodtillcancel goodtillcancelled goodtillcanceled atecancelar vac"
)
_SPECIAL = (
    "market mercado amercado mkt marketorder markettolimit mercadocomprotecao moc moa "
    "ioc fok fak eoc immediateorcancel fillorkill executaoucancela executaroucancelar tudoounada"
)
_HARMLESS = " ".join([_PLAIN, words.ACTIONS["new"], *words.SIDES.values()])
_ENDED_WORDS = [STATUSES[each] for each in _ENDED]
_NOT_NEW = " ".join([words.ACTIONS["amend"], words.ACTIONS["cancel"], *_ENDED_WORDS])


def status(table: Table, row: Row) -> Status:
    """Where it is in doubt the order is taken as open, and counted in a warning."""
    if row["status"] in BLANK:
        if table.has("status"):
            table.count("with no status, taken as open")
        return "open"
    if (found := _status(row["status"])) == "pending":
        table.count("with a pending status, taken as open")
    return found


def quantity_left(table: Table, row: Row) -> int | None:
    """None if the order has ended."""
    found = status(table, row)
    if found in _ENDED:
        table.count(f"left out as {found}")
        return None
    left = table.optional_quantity(row["remaining"])
    done = table.optional_quantity(row["filled"])
    if left is not None and (row["quantity"] in BLANK or not table.has("quantity")):
        whole = left + (done or 0)
    else:
        whole = table.style.quantity(row["quantity"])
    if left is None and table.has("remaining"):
        table.count("with no remaining quantity, taken as open; remove any order that has ended")
    if left is None and not done:
        if found == "partly filled":
            raise InputError(
                f"status: {quote(row['status'])} needs a remaining or a filled quantity"
            )
        return whole
    left = whole - (done or 0) if left is None else left
    if not 0 <= left <= whole or (done is not None and done + left != whole):
        raise InputError(f"quantity: {whole} is not the sum of the filled and remaining quantities")
    if left == 0:
        table.count("left out, as no quantity remains")
    elif left < whole:
        table.count("partly filled, and read with the quantity that remains")
    return left or None


def side(cell: Cell) -> Side:
    """MetaTrader writes the order's type with it: buy limit, or sell stop."""
    try:
        return words.side(cell)
    except InputError:
        if "stop" in words.fold(cell):
            raise InputError(f"side: expected {_RESTING}, got {quote(cell)}") from None
        raise


def check_plain(table: Table, row: Row, *other_fields: str) -> None:
    """The call has only limit orders that rest, so no other may pass for one."""
    # A header such as Tipo may stand over sides, requests, statuses or order types.
    for field in (*other_fields, "order_type", "validity"):
        if (fault := _fault(row[field])) is None:
            continue
        heading, word = table.heading(field), quote(row[field])
        if fault:
            raise InputError(f"{heading}: expected {fault}, got {word}")
        table.warn(f"{heading}: {word} is not understood; taken as a plain limit order", field)
    if (stop := row["stop"]) not in BLANK and rate(stop, table.heading("stop")) != "0":
        raise InputError(f"{table.heading('stop')}: expected no stop orders, got {quote(stop)}")


@lru_cache(maxsize=256)
def _fault(cell: Cell) -> str | None:
    """What was expected instead. None for a word that is harmless, and "" for an unknown one."""
    word = words.fold(cell)
    if word in _SPECIAL.split() or word.startswith("stop"):
        return _RESTING
    if word in _NOT_NEW.split():
        return "a new order (`run` replays amendments and cancellations)"
    return None if cell in BLANK or word in _HARMLESS.split() else ""
