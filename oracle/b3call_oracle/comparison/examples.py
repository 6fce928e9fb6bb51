"""An example of each way in which two rule sets differ: found by Z3, and then replayed."""

from contextlib import closing, suppress

from msgspec import Struct

from b3call import InputError, RuleSet
from b3call_formats import wire
from b3call_oracle.cases import Line, message
from b3call_oracle.comparison.side_by_side import Row, SideBySide
from b3call_proofs.search.differences import TEMPLATES, differing_keys, scenarios, value
from b3call_proofs.search.unknown_session import Scenario, on_the_wire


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
    return [
        Difference(key, value(a, key), value(b, key), _example(key, a, b))
        for key in differing_keys(a, b)
    ]


def _example(key: str, a: RuleSet, b: RuleSet) -> Example | None:
    # The public engine refuses a call of so many hours that it could run past midnight.
    with closing(scenarios(key, a, b)) as found, suppress(InputError):
        for scenario in found:
            if example := _replayed(scenario, TEMPLATES[key].shown_by, a, b):
                return example
    return None


def _replayed(
    scenario: Scenario, shown_by: tuple[str, ...], a: RuleSet, b: RuleSet
) -> Example | None:
    """None unless the public engine, too, acts differently on it."""
    messages = [message(line) for line in on_the_wire(scenario)]
    both = SideBySide(a, b, settle="settlement" in shown_by)
    rows = [row for number, each in enumerate(messages, 1) for row in both.feed(each, number)]
    if not any(row.differs() for row in rows if row.event()["type"] in shown_by):
        return None
    for_a, for_b = (wire.plain([*map(side.adapt, messages)]) for side in both.sides.values())
    shown = [row for row in rows if row.input or row.event()["type"] in shown_by]
    return Example(for_a, for_b, shown)
