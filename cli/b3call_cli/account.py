"""The short account of a session, an auction or a book that `run` prints."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from b3call import End, Event, Fixing, Order, Phase, Purged, Rejected, Result, Settlement, Trade
from b3call.api.open_prices import OpenPrices, open_in_book
from b3call.rulesets.choices import describe
from b3call.rulesets.citations import Basis, cite
from b3call_cli.curve import print_settlements
from b3call_cli.output import cell, print_table, say
from b3call_cli.readings import say_choices
from b3call_formats import wire
from b3call_formats.player import rules_of
from b3call_formats.scenario import Step

REJECTIONS_SHOWN = TRADES_SHOWN = 20


def with_accounts(steps: Iterable[Step]) -> Iterator[Step]:
    """Passes the steps on, and prints each case as it ends."""
    for message, answers in steps:
        if isinstance(message, wire.Header):
            account: Account = SessionAccount(message)
        elif isinstance(message, wire.Auction):
            account = AuctionAccount(message)
        for answer in answers:
            if not isinstance(answer, Fixing):
                account.note(answer, message)
            elif isinstance(message, wire.Book):
                _say_book(message, answer)
        yield message, answers


def _say_book(book: wire.Book, fixing: Fixing) -> None:
    text = f"A book: price {cell(fixing.price)}, quantity {fixing.quantity}"
    orders = (Order(each.side, each.price, each.quantity, each.id) for each in book.orders)
    if prices := open_in_book(orders, fixing):
        text += f"; B3's text leaves it open from {prices}, and "
        if fixing.low == fixing.high:
            text += f"only {cell(fixing.price)} fills every better-priced order (reading R1)"
        else:
            tie_break = describe({"tie_break": wire.tie_break_of(book)})
            text += f"we chose by {tie_break} among {cell(fixing.low)} to {cell(fixing.high)}"
            text += ", which fill every better-priced order"
    say(text)


class Account(ABC):
    """What a session and an auction both have."""

    def __init__(self, header: wire.Header | wire.Auction) -> None:
        self.rules = rules_of(header)
        self.rejections: list[Rejected] = []
        self.reasons: Counter[str] = Counter()
        self.results: dict[str, Result] = {}
        self.open_prices = OpenPrices()

    def note(self, event: Event, message: wire.Message) -> None:
        self.open_prices.note(event, getattr(message, "price", None))
        if isinstance(event, Rejected):
            self.reasons[event.reason] += 1
            if len(self.rejections) < REJECTIONS_SHOWN:
                self.rejections.append(event)
        elif isinstance(event, Result):
            self.results[event.symbol] = event
        elif isinstance(event, End):
            say_choices(self.rules)
            self._print()
        else:
            self._note_other(event)

    @abstractmethod
    def _note_other(self, event: Event) -> None: ...

    @abstractmethod
    def _print(self) -> None: ...

    def _print_results(
        self, title: str, labels: Sequence[str], rows: dict[str, list[object]]
    ) -> None:
        """`rows` has, by symbol, the cells that come before the result's."""
        headers = [*labels, "outcome", "price", "quantity", "best bid", "best ask"]
        found, clearing = self.open_prices.found, self.open_prices.clearing
        headers += ["left open", "clears"] if found else []
        for symbol, row in rows.items():
            e = self.results[symbol]
            row += e.outcome, e.price, e.quantity, e.best_bid, e.best_ask
            row += [found.get(symbol, ""), clearing.get(symbol, "")] if found else []
        print_table(title, headers, rows.values())
        if found:
            say("Left open: every price in the range trades as much, and B3's text picks none.")
            say("Clears: we keep those that also fill every better-priced order (reading R1).")
            if self.open_prices.has_a_tie():
                tie_break = describe({"tie_break": self.rules.tie_break})
                say(f"Where several clear, we chose by {tie_break}.")
            say()

    def _rejections_title(self) -> str:
        if self.reasons.total() <= REJECTIONS_SHOWN:
            return "Rejections"
        counts = ", ".join(f"{count} {reason}" for reason, count in self.reasons.most_common())
        return f"Rejections: the first {REJECTIONS_SHOWN} of {counts} (--json has them all)"


class AuctionAccount(Account):
    def __init__(self, opening: wire.Auction) -> None:
        super().__init__(opening)
        self.trades: list[tuple[object, ...]] = []

    def _note_other(self, event: Event) -> None:
        if isinstance(event, Trade):
            self.trades.append((event.buy, event.sell, event.price, event.quantity))

    def _print(self) -> None:
        say(f"An auction under {self.rules.name}")
        say()
        if self.rejections:
            rows = map(_rejection, self.rejections)
            print_table(self._rejections_title(), ("request", "reason", "rule"), rows)
        if self.trades:
            title = "Trades"
            if len(self.trades) > TRADES_SHOWN:
                title += f": the first {TRADES_SHOWN} of {len(self.trades)} (--json has them all)"
            print_table(title, ("buy", "sell", "price", "quantity"), self.trades[:TRADES_SHOWN])
        self._print_results("Result", (), {symbol: [] for symbol in self.results})


class SessionAccount(Account):
    def __init__(self, header: wire.Header) -> None:
        super().__init__(header)
        self.title = f"Closing call of {header.date} under {self.rules.name}"
        self.opened: dict[int, list[Phase]] = {}
        self.closed: dict[int, str] = {}
        self.extensions: list[tuple[object, ...]] = []
        self.purged: Counter[str] = Counter()  # "before" and "after" the call
        self.settlements: list[Settlement] = []

    def _note_other(self, event: Event) -> None:
        if isinstance(event, Phase):
            self._note_phase(event)
        elif isinstance(event, Purged):
            self.purged["after" if event.symbol in self.results else "before"] += 1
        elif isinstance(event, Settlement):
            self.settlements.append(event)

    def _note_phase(self, event: Phase) -> None:
        if event.phase == "call":
            self.opened.setdefault(event.block, []).append(event)
        elif cause := event.cause:
            why = f"{cause.request} {cause.id} at {cause.time} changed the {cause.condition}"
            basis = Basis(event.clause, event.reading)
            self.extensions.append((event.time, event.symbol, event.phase, why, basis))
        else:
            self.closed[event.block] = event.time

    def _print(self) -> None:
        print_table(
            self.title,
            ("block", "opened", "closed", "maturities"),
            (
                (block, calls[0].time, self.closed[block], " ".join(call.symbol for call in calls))
                for block, calls in self.opened.items()
            ),
        )
        if self.extensions:
            print_table("Extensions", ("time", "maturity", "to", "why", "rule"), self.extensions)
        if self.rejections:
            print_table(
                self._rejections_title(),
                ("time", "maturity", "request", "reason", "rule"),
                ((e.time, e.symbol, *_rejection(e)) for e in self.rejections),
            )
        calls = (call for calls in self.opened.values() for call in calls)
        rows: dict[str, list[object]] = {call.symbol: [call.symbol, call.block] for call in calls}
        self._print_results("Results", ("maturity", "block"), rows)
        self._say_purges()
        if self.settlements:
            print_settlements("Settlement prices", self.settlements)

    def _say_purges(self) -> None:
        for when, count in self.purged.items():
            basis = cite(self.rules, f"purge_{when}_call")
            orders = "1 order was" if count == 1 else f"{count} orders were"
            say(f"{orders} purged {when} the call ({basis}).")
        if self.purged:
            say()


def _rejection(event: Rejected) -> tuple[object, ...]:
    return f"{event.request} {event.id}", event.reason, Basis(event.clause, event.reading)
