"""A session with unknowns runs under the choices in force, and its scenario replays under them."""

from contextlib import closing

from b3call import load_rules
from b3call.rulesets.choices import with_choices
from b3call_oracle.cases import answer
from b3call_proofs.kernel.paths import Explorer
from b3call_proofs.search.scenarios import on_the_wire
from b3call_proofs.search.unknown_session import UnknownSession, known

CHOICES = {
    "tie_break": "least_imbalance",
    "first_year": "nearest_maturity",
    "random_min_seconds": 15,
}


def test_a_scenario_replays_as_it_was_found_under_choices():
    rules = with_choices(load_rules("frc"), CHOICES)

    def attempt():
        session = UnknownSession(rules, ("K27", "F29"), reference=known(500))
        for id, ticks in (("b1", 500), ("s2", 500), ("b3", 600)):
            session.new(id, price=known(ticks))
        moved = session.call.theoretical.price == 501
        return session.engine.last_block, session.scenario(moved)

    with closing(Explorer().explore(attempt)) as attempts:
        blocks, (header, *rest) = next(each for each in attempts if each[1])
    events = answer(on_the_wire([header, *rest]))
    assert [each["random_ms"] for each in header["instruments"]] == [15_000, 15_000]
    assert blocks == 1 and {event["block"] for event in events if "block" in event} == {1}
    assert [event["price"] for event in events if event["type"] == "result"] == ["5.01", None]
