"""The short account of a session, an auction or a book that `run` prints."""

from collections import Counter
from collections.abc import Iterable, Iterator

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

SHOWN = 20  # rejections, and an auction's trades


def with_accounts(steps: Iterable[Step]) -> Iterator[Step]:
    """Passes the steps on, and prints each case as it ends."""
    for message, answers in steps:
        if isinstance(message, wire.Header | wire.Auction):
            account = Account(message)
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


class Account:
    """Of a session or an auction. It keeps only what it will print or count."""

    def __init__(self, opening: wire.Header | wire.Auction) -> None:
        self.rules = rules_of(opening)
        self.date = opening.date if isinstance(opening, wire.Header) else None
        self.rejections: list[Rejected] = []
        self.reasons: Counter[str] = Counter()
        self.trades: list[Trade] = []
        self.phases: list[Phase] = []
        self.results: dict[str, Result] = {}
        self.purged: Counter[str] = Counter()  # "before" and "after" the call
        self.settlements: list[Settlement] = []
        self.open_prices = OpenPrices()

    def note(self, event: Event, message: wire.Message) -> None:
        self.open_prices.note(event, getattr(message, "price", None))
        match event:
            case Rejected():
                self.reasons[event.reason] += 1
                if len(self.rejections) < SHOWN:
                    self.rejections.append(event)
            case Trade() if not self.date:
                self.trades.append(event)
            case Phase():
                self.phases.append(event)
            case Result():
                self.results[event.symbol] = event
            case Purged():
                self.purged["after" if event.symbol in self.results else "before"] += 1
            case Settlement():
                self.settlements.append(event)
            case End():
                say_choices(self.rules)
                if self.date:
                    self._print_session()
                else:
                    self._print_auction()

    def _print_auction(self) -> None:
        say(f"An auction under {self.rules.name}")
        say()
        self._print_rejections()
        if self.trades:
            rows = [(e.buy, e.sell, e.price, e.quantity) for e in self.trades[:SHOWN]]
            title = _title("Trades", len(self.trades), str(len(self.trades)))
            print_table(title, ("buy", "sell", "price", "quantity"), rows)
        self._print_results("Result", [], {symbol: [] for symbol in self.results})

    def _print_session(self) -> None:
        calls = [each for each in self.phases if each.phase == "call"]
        opened = {call.block: call.time for call in calls}
        closed = {each.block: each.time for each in self.phases if each.phase == "closed"}
        blocks = [
            (block, time, closed[block], " ".join(e.symbol for e in calls if e.block == block))
            for block, time in opened.items()
        ]
        title = f"Closing call of {self.date} under {self.rules.name}"
        print_table(title, ("block", "opened", "closed", "maturities"), blocks)
        self._print_extensions()
        self._print_rejections()
        labels: dict[str, list[object]] = {call.symbol: [call.symbol, call.block] for call in calls}
        self._print_results("Results", ["maturity", "block"], labels)
        for when, count in self.purged.items():
            orders = "1 order was" if count == 1 else f"{count} orders were"
            say(f"{orders} purged {when} the call ({cite(self.rules, f'purge_{when}_call')}).")
        if self.purged:
            say()
        if self.settlements:
            print_settlements("Settlement prices", self.settlements)

    def _print_extensions(self) -> None:
        rows = []
        for e in self.phases:
            if cause := e.cause:
                why = f"{cause.request} {cause.id} at {cause.time} changed the {cause.condition}"
                rows.append((e.time, e.symbol, e.phase, why, Basis(e.clause, e.reading)))
        if rows:
            print_table("Extensions", ("time", "maturity", "to", "why", "rule"), rows)

    def _print_rejections(self) -> None:
        headers = ("time", "maturity", "request", "reason", "rule")
        rows = [
            (e.time, e.symbol, f"{e.request} {e.id}", e.reason, Basis(e.clause, e.reading))
            for e in self.rejections
        ]
        if rows:
            first = 0 if self.date else 2  # an auction has no time or maturity
            counts = ", ".join(f"{count} {reason}" for reason, count in self.reasons.most_common())
            title = _title("Rejections", self.reasons.total(), counts)
            print_table(title, headers[first:], (row[first:] for row in rows))

    def _print_results(self, title: str, labels: list[str], rows: dict[str, list[object]]) -> None:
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


def _title(what: str, count: int, whole: str) -> str:
    return what if count <= SHOWN else f"{what}: the first {SHOWN} of {whole} (--json has them all)"
