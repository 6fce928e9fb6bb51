"""What an engine was sent, in ticks and milliseconds, by maturity."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from msgspec import Struct

from b3call.inputs.units import Grid, parse_date, parse_time
from b3call.spec.orders import Request
from b3call_formats import wire
from b3call_formats.player import rules_of
from b3call_oracle.cases import maturities_of
from b3call_oracle.conformance.departures import Departure

UNLISTED = ""  # stands for every symbol that is not listed
ANY_GRID = Grid("1")
_KINDS: dict[type, Request] = {wire.New: "new", wire.Amend: "amend", wire.Cancel: "cancel"}


class SentRequest(Struct, gc=False):
    """The terms that a request leaves out are None."""

    type: Request
    time: int
    symbol: str
    id: str
    side: Any
    price: Any  # a Fraction if it lies between two ticks
    quantity: Any
    again: int | None = None  # when the next request of this type and id is sent


class Scenario:
    def __init__(self, sent: Sequence[Any]) -> None:
        self.header: wire.Header = sent[0]
        self.rules = rules_of(self.header)
        self.date, self.start = parse_date(self.header.date), parse_time(self.header.start)
        self.maturities = {each.symbol: each for each in maturities_of(self.header, self.rules)}
        self.listed = {each.symbol: each for each in self.header.instruments}
        self.requests: dict[str, list[SentRequest]] = defaultdict(list)
        self.first_used: dict[str, SentRequest] = {}  # the first request with each id
        # What the other answer to a request would be found, kept from one attempt for the next.
        self.other_answers: dict[object, Departure | None] = {}
        latest: dict[tuple[str, str, str], SentRequest] = {}
        for request in map(self._request, (each for each in sent if type(each) in _KINDS)):
            key = request.symbol, request.id, request.type
            if key in latest:
                latest[key].again = request.time
            latest[key] = request
            self.first_used.setdefault(request.id, request)
            symbol = request.symbol if request.symbol in self.listed else UNLISTED
            self.requests[symbol].append(request)

    def _request(self, message: Any) -> SentRequest:
        price = getattr(message, "price", None)
        if price is not None:
            maturity = self.maturities.get(message.symbol)
            price = (maturity.grid if maturity else ANY_GRID).ticks(price)
        side, quantity = getattr(message, "side", None), getattr(message, "quantity", None)
        kind, time = _KINDS[type(message)], parse_time(message.time)
        return SentRequest(kind, time, message.symbol, message.id, side, price, quantity)
