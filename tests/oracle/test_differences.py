"""The examples that Z3 finds of each way in which two rule sets differ."""

import re
from itertools import combinations

import pytest

from b3call import RULE_SETS, Settlement, load_rules
from b3call.rulesets.loading import from_table
from b3call.rulesets.manual import SettlementRules
from b3call.rulesets.rule_set import KEYS
from b3call_formats.player import Player
from b3call_oracle.cases import answer, message
from b3call_oracle.comparison.examples import differences
from b3call_proofs.kernel.paths import Explorer
from b3call_proofs.search import differences as search

OTHER_VALUES = [
    ("call_seconds", 61),
    ("extension_seconds", 59),
    ("window_seconds", 29),
    ("random_min_seconds", 1),
    ("random_max_seconds", 29),
    ("cancel_participating", 20),
    ("cancel_participating", 115),  # for frc, in the second extension
    ("cancel_before_call", 181),
    ("purge_before_call", None),
    ("purge_after_call", True),
    ("lot", 2),
    ("lot_before_call", 30),
    ("tick", "0.003"),
    ("near_ticks", [{"within_months": 30, "tick": "0.25"}]),
    ("tie_break", "reference"),
    ("participation", "fill"),
    ("first_year", "nearest_maturity"),
    ("announce_start", "never"),
    ("announce_extensions", True),
    ("blocks", {"scheme": "pairs", "bands_from": [4, 5, 6, 7, 10, 14]}),
    ("blocks", {"scheme": "dap", "short_months": 7, "distant_from": 11}),
    ("blocks", {"scheme": "dap", "short_months": 6, "distant_from": 12}),
]


OTHER_SETTLEMENT = [
    ("interpolation", "changes"),
    ("trades_need_minimum", False),
    ("decimals", 2),
    ("decimals", 5),
    ("exposure_seconds", 31),
    ("exposure_seconds", 600),  # longer than the call
    ("limits", [{"from_year": 1, "spread_bp": 6, "quantity": 400}]),
    ("limits", [{"from_year": 1, "spread_bp": 20, "quantity": 400}]),
]


def variant(base, **values):
    return from_table({"extends": base, **values})


def outcome(scenario, rules):
    """The events, without the product and with every price in thousandths."""
    text = str(answer(scenario)).replace(rules.product, "")
    return re.sub(r"'(\d+\.\d\d)'", r"'\g<1>0'", text)


def settled(scenario):
    player = Player(settle=True)
    events = [event for line in scenario for event in player.feed(message(line))]
    return [(e.price, e.procedure, e.valid_bid) for e in events if isinstance(e, Settlement)]


def assert_shown(difference, a, b):
    example = difference.example
    assert example, difference.key
    assert len(example.a) <= 8
    if difference.key.startswith("settlement"):
        assert settled(example.a) != settled(example.b)
    else:
        assert outcome(example.a, a) != outcome(example.b, b)
    assert str(example.a[1:]).replace(a.product, "") == str(example.b[1:]).replace(b.product, "")


@pytest.mark.parametrize(("a", "b"), list(combinations(map(load_rules, RULE_SETS), 2)))
def test_every_difference_between_shipped_rule_sets_has_an_example(a, b):
    found = differences(a, b)
    assert found
    for difference in found:
        assert_shown(difference, a, b)


@pytest.mark.parametrize("name", ["frc", "dap"])
@pytest.mark.parametrize(("key", "other"), OTHER_VALUES)
def test_one_changed_value_is_shown_from_either_side(name, key, other):
    alike = {"random_max_seconds": 30, "lot_before_call": 10}
    usual = variant(name, **alike)
    changed = variant(name, **alike | {key: other or not usual.purge_before_call})
    for a, b in ((usual, changed), (changed, usual)):
        (difference,) = differences(a, b)
        assert difference.key == key
        assert_shown(difference, a, b)


@pytest.mark.parametrize(("key", "other"), OTHER_SETTLEMENT)
def test_one_changed_settlement_value_is_shown_from_either_side(key, other):
    usual, changed = load_rules("oc1"), variant("oc1", settlement={key: other})
    for a, b in ((usual, changed), (changed, usual)):
        (difference,) = differences(a, b)
        assert difference.key == f"settlement.{key}"
        assert_shown(difference, a, b)


def test_every_key_of_a_rule_file_is_compared_or_is_a_label():
    labels = {"name", "source", "product", "clauses", "readings"}
    nested = {f"settlement.{key}" for key in SettlementRules.__struct_fields__}
    assert set(search.TEMPLATES) == {*KEYS, *nested} - labels


@pytest.mark.parametrize("key", [key for key, _ in OTHER_VALUES])
def test_an_example_is_due_to_its_own_value_when_all_differ(key):
    usual = {"random_max_seconds": 30}
    others = dict(OTHER_VALUES) | {"purge_before_call": False}
    a, b = variant("frc", **usual), variant("frc", **others)
    template, *_ = search.TEMPLATES[key]
    scenario = next(filter(None, Explorer().explore(lambda: template(a, b))))

    def under(**values):
        header = scenario[0] | {"rules": {"extends": "frc", **values}}
        return answer([header, *scenario[1:]])

    assert under(**usual) != under(**usual | {key: others[key]})


def test_labels_and_a_value_that_is_only_spelt_out_are_no_difference():
    same = variant("dap", name="mine", product="XYZ", tick="0.0050", random_max_seconds=60)
    assert differences(load_rules("dap"), same) == []


def test_a_limit_that_no_call_reaches_has_no_example():
    (difference,) = differences(load_rules("frc"), variant("frc", cancel_participating=121))
    assert (difference.a, difference.b, difference.example) == ("always", 121, None)


def test_a_scenario_that_does_not_replay_differently_is_no_example(monkeypatch):
    monkeypatch.setitem(search.TEMPLATES, "lot", search.TEMPLATES["purge_after_call"])
    (difference,) = differences(load_rules("frc"), variant("frc", lot=5))
    assert difference.example is None
