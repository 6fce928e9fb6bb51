"""Shorthand for example sessions, and strategies for generated ones."""

import datetime
import tomllib
from importlib.resources import files
from random import Random

from hypothesis import strategies as st
from transitions import Machine

import naive
from b3call import Instrument, Phase, Rejected, Result, Session, Trade, load_rules
from b3call.spec import lifecycle

NOON = 12 * 3600 * 1000


def at(seconds):
    """The time so long after a `Run` starts."""
    return naive.clock(NOON + round(seconds * 1000))


class Run:
    """A session that starts at noon and keeps its events.

    Times are seconds from the start. Maturities go without their product, as in "N26", and a
    request is for the first unless `on` names another. It returns "accepted" or the reason why not.
    """

    def __init__(self, rules, months="N26", date="2026-01-12", seed=0, choices=None, **terms):
        rules = load_rules(rules) if isinstance(rules, str) else rules
        self.product, self.first, self.events = rules.product, months.split()[0], []
        listed = [Instrument(self.symbol(month), **terms) for month in months.split()]
        self.session = Session(
            rules, date=date, start=at(0), instruments=listed, seed=seed, choices=choices
        )

    def symbol(self, month=None):
        return self.product + (month or self.first)

    def buy(self, seconds, id, price, quantity=100, on=None):
        return self.keep(self.session.new(at(seconds), self.symbol(on), id, "buy", price, quantity))

    def sell(self, seconds, id, price, quantity=100, on=None):
        answer = self.session.new(at(seconds), self.symbol(on), id, "sell", price, quantity)
        return self.keep(answer)

    def amend(self, seconds, id, on=None, **terms):
        return self.keep(self.session.amend(at(seconds), self.symbol(on), id, **terms))

    def cancel(self, seconds, id, on=None):
        return self.keep(self.session.cancel(at(seconds), self.symbol(on), id))

    def cross(self, seconds, on=None):
        """Orders b and s, for 100 each at 5.00."""
        answers = self.buy(seconds, "b", "5.00", on=on), self.sell(seconds, "s", "5.00", on=on)
        assert answers == ("accepted", "accepted")
        return self

    def keep(self, events):
        self.events += events
        return events[-1].reason if isinstance(events[-1], Rejected) else "accepted"

    def finish(self):
        self.events += self.session.finish()
        return self

    def all(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def state(self, on=None):
        return self.session.state(self.symbol(on))

    def resting(self, on=None):
        return [order.id for order in self.state(on).orders]

    def phases(self, on=None):
        """When a maturity entered each phase."""
        return {e.phase: e.time for e in self.all(Phase) if e.symbol == self.symbol(on)}

    def trades(self):
        return [(e.buy, e.sell, str(e.price), e.quantity) for e in self.all(Trade)]

    def outcomes(self):
        return [event.outcome for event in self.all(Result)]

    def blocks(self):
        """As in "H26 J26 | K26"."""
        listing = " | ".join(" ".join(block.symbols) for block in self.session.blocks)
        return listing.replace(self.product, "")


def regrouped(rules, listing, **terms):
    """The blocks of the maturities in `listing`, whatever bars it has now."""
    return Run(rules, " ".join(sorted(listing.replace("|", "").split())), **terms).blocks()


def shipped_table(name):
    return tomllib.loads((files("b3call") / "rulesets" / f"{name}.toml").read_text("utf-8"))


def likeliest_first(cases):
    """All of them, in an order that soon reaches one that catches a fault.

    Busy ones catch the most. The rest are shuffled, as neighbours are much alike.
    """
    shuffled = Random(0).sample(cases, len(cases))
    return sorted(shuffled, key=lambda case: ("crowded" not in case.name, "deep" not in case.name))


def symbol_ahead(product, date, months):
    year, month = divmod(12 * date.year + date.month - 1 + months, 12)
    return f"{product}{naive.MONTHS[month]}{year % 100:02}"


# The days around the 15th decide whether a DAP maturity is short.
dates = st.builds(
    datetime.date, st.integers(2023, 2026), st.integers(1, 12), st.sampled_from([1, 14, 15, 16, 28])
)

tie_breaks = st.sampled_from(["reference", "least_imbalance"])
first_years = st.sampled_from(["trade_date", "nearest_maturity"])

schemes = {
    "pairs": st.fixed_dictionaries(
        {"scheme": st.just("pairs"), "bands_from": st.sets(st.integers(1, 12)).map(sorted)}
    ),
    "years": st.fixed_dictionaries(
        {
            "scheme": st.just("years"),
            "yearly_through": st.integers(0, 6),
            "then_every": st.integers(1, 5),
        }
    ),
    "dap": st.fixed_dictionaries(
        {
            "scheme": st.just("dap"),
            "short_months": st.integers(0, 14),
            "distant_from": st.integers(1, 14),
        }
    ),
}


def machine_of(rows):
    """The lifecycle's machine, with another table."""
    return Machine(
        model=None,
        states=list(lifecycle.MACHINE.states),
        initial="pre_call",
        transitions=[dict(zip(lifecycle.COLUMNS, row, strict=True)) for row in rows],
        model_attribute="phase",
        auto_transitions=False,
    )
