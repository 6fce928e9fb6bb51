"""An example of each way in which two rule sets differ: found by Z3, and then replayed."""

from contextlib import closing, suppress
from functools import partial
from itertools import islice

from msgspec import Struct

from b3call import InputError, RuleSet
from b3call.spec.rules import SECOND
from b3call_formats import wire
from b3call_oracle.cases import Line, message
from b3call_oracle.comparison.side_by_side import Row, SideBySide
from b3call_proofs.kernel.paths import Explorer
from b3call_proofs.search.differences import TEMPLATES
from b3call_proofs.search.scenarios import on_the_wire

PATH_LIMIT = 200  # for one value


class Example(Struct):
    a: list[Line]  # the scenario, as written for each rule set
    b: list[Line]
    rows: list[Row]  # the answers to its requests, and the events that show the difference


class Difference(Struct):
    key: str
    a: object
    b: object
    example: Example | None  # None proves nothing


def differences(a: RuleSet, b: RuleSet) -> list[Difference]:
    both_settle = _value(a, "settlement") and _value(b, "settlement")
    keys = [key for key in TEMPLATES if both_settle or not key.startswith("settlement.")]
    return [
        Difference(key, _value(a, key), _value(b, key), _example(key, a, b))
        for key in keys
        if _value(a, key) != _value(b, key)
    ]


def _value(rules: RuleSet, key: str) -> object:
    """The value in force, given or not. That of `settlement` is whether there are procedures."""
    if key == "random_max_seconds":
        return rules.longest_draw() // SECOND
    if key == "settlement":
        return rules.settlement_in_force() is not None
    if key.startswith("settlement."):
        return getattr(rules.settlement_in_force(), key.removeprefix("settlement."))
    return getattr(rules, key)


def _example(key: str, a: RuleSet, b: RuleSet) -> Example | None:
    """The first of the template's scenarios on which the public engine, too, acts differently."""
    template, *shown_by = TEMPLATES[key]
    # The public engine refuses a call of so many hours that it could run past midnight.
    with closing(Explorer().explore(partial(template, a, b))) as paths, suppress(InputError):
        for scenario in filter(None, islice(paths, PATH_LIMIT)):
            messages = [message(line) for line in on_the_wire(scenario)]
            both = SideBySide(a, b, settle="settlement" in shown_by)
            rows = [row for n, each in enumerate(messages, 1) for row in both.feed(each, n)]
            telling = [row for row in rows if row.event()["type"] in shown_by]
            if any(map(Row.differs, telling)):
                for_a, for_b = (wire.plain([*map(x.adapt, messages)]) for x in both.sides.values())
                return Example(for_a, for_b, [row for row in rows if row.input or row in telling])
    return None
