"""Which rule sets are valid, and how they are loaded."""

from decimal import Decimal

import pytest

from api_helpers import complaint, variant
from b3call import (
    RULE_SETS,
    load_rules,
)
from b3call.rulesets.citations import cite
from b3call.rulesets.loading import from_table
from b3call_formats import wire
from helpers import Run, shipped_table


@pytest.mark.parametrize(
    ("key", "good", "bad"),
    [
        ("product", "A" * 12, "A" * 13),
        ("product", "1", ""),
        ("product", "DI1", "di1"),
        ("call_seconds", 30, 29),
        ("call_seconds", 60, "60"),
        ("extension_seconds", 30, 29),
        ("window_seconds", 1, 0),
        ("random_max_seconds", 1, 0),
        ("cancel_participating", 1, 0),
        ("cancel_participating", "never", "sometimes"),
        ("cancel_before_call", 1, 0),
        ("lot", 1, 0),
        ("lot_before_call", 1, 0),
        ("announce_start", "never", "always"),
        ("purge_after_call", True, 1),
        ("tick", Decimal("0.001"), "0"),
    ],
)
def test_a_rule_is_valid_up_to_its_limit(key, good, bad):
    assert getattr(variant(**{key: good}), key) == good
    assert key in complaint(variant, **{key: bad})


@pytest.mark.parametrize(
    ("scheme", "key", "bad"),
    [
        ({"scheme": "pairs", "bands_from": (1, 2)}, "bands_from", [0, 2]),
        ({"scheme": "pairs", "bands_from": ()}, "bands_from", [2, 2]),
        ({"scheme": "pairs", "bands_from": ()}, "scheme", "triples"),
        ({"scheme": "pairs", "bands_from": ()}, "then_every", 1),
        ({"scheme": "years", "yearly_through": 0, "then_every": 1}, "yearly_through", -1),
        ({"scheme": "years", "yearly_through": 0, "then_every": 1}, "then_every", 0),
        ({"scheme": "dap", "short_months": 0, "distant_from": 1}, "short_months", -1),
        ({"scheme": "dap", "short_months": 0, "distant_from": 1}, "distant_from", 0),
    ],
)
def test_a_block_scheme_is_valid_up_to_its_limit(scheme, key, bad):
    assert Run(variant(blocks=scheme)).blocks() == "N26"
    assert key in complaint(variant, blocks=scheme | {key: bad})


def test_near_ticks_rise_from_the_current_month():
    def ticks(*months, tick="0.5"):
        return variant(near_ticks=[{"within_months": n, "tick": tick} for n in months])

    assert [str(ticks(0, 1).tick_for(ahead)) for ahead in (0, 1, 2)] == ["0.5", "0.5", "0.01"]
    assert "near_ticks" in complaint(ticks, -1)
    assert "near_ticks" in complaint(ticks, 1, 1)
    assert "tick" in complaint(ticks, 0, tick="0")


def test_a_carried_book_must_be_in_the_calls_lots():
    assert variant("oc1", lot_before_call=10).lot_before_call == 10
    assert variant("oc1", lot_before_call=6, purge_before_call=True).lot_before_call == 6
    assert "lot_before_call" in complaint(variant, "oc1", lot_before_call=6)


def test_a_rule_set_has_every_key_and_no_other():
    table = shipped_table("frc")
    assert "lots" in complaint(from_table, table | {"lots": 5})
    assert "clauses" in complaint(variant, clauses=5)
    del table["call_seconds"]
    assert "call_seconds" in complaint(from_table, table)


def test_a_changed_value_loses_its_citation_and_a_repeated_one_keeps_it():
    base = load_rules("dap")
    mine = variant("dap", cancel_before_call=60, call_seconds=90, clauses={"lot": "memo 1"})
    assert (mine.name, mine.source) == ("custom", "a variant of dap")
    assert (mine.cancel_before_call, mine.blocks) == (60, base.blocks)
    assert base.clauses.items() - mine.clauses.items() == {("cancel_before_call", "dap III")}
    assert base.readings.items() - mine.readings.items() == {("cancel_before_call", "R10")}
    assert mine.clauses["lot"] == "memo 1"


@pytest.mark.parametrize("name", ["mine.toml", "mine"])
def test_a_rule_file_is_named_after_itself_and_read_exactly(tmp_path, name):
    path = tmp_path / name
    path.write_text('extends = "frc"\ntick = 0.10', "utf-8-sig")
    rules = load_rules(path)
    assert (rules.name, str(rules.tick), rules.lot) == ("mine", "0.10", 10)
    assert load_rules(str(path)) == rules


@pytest.mark.parametrize(
    "content", [None, b"lot =", b"\xff", b'extends = "di1"', b'extends = "frc"\nlot = 0']
)
def test_a_missing_or_bad_rule_file_is_named(tmp_path, content):
    path = tmp_path / "mine.toml"
    if content:
        path.write_bytes(content)
    assert complaint(load_rules, path).startswith(str(path))


def test_an_unknown_name_gets_a_suggestion():
    assert complaint(load_rules, "FRC2023").endswith("did you mean 'frc-2023'?")
    assert complaint(load_rules, "xyz").endswith("one of frc-legacy, frc-2023, frc, dap, oc1")


@pytest.mark.parametrize("name", RULE_SETS)
def test_a_rule_file_with_no_settlement_table_is_as_it_was_and_settles_by_the_manual(name):
    shipped = load_rules(name)
    assert from_table(shipped_table(name)) == shipped
    mine = variant(name, call_seconds=300)
    assert mine.settlement_in_force() == shipped.settlement_in_force()
    assert cite(mine, "valid_limits") == cite(shipped, "valid_limits")
    written = wire.rules_field(mine)
    assert set(written) <= set(shipped_table(name))
    assert set(written["clauses"]) <= set(shipped.clauses)


def test_a_settlement_table_changes_only_its_own_keys_and_their_citations():
    limits = [{"from_year": 1, "spread_bp": 4, "quantity": 10}]
    borrowed = {"valid_limits": "manual limits"}
    mine = variant("oc1", settlement={"limits": limits, "exposure_seconds": 30}, clauses=borrowed)
    assert (mine.settlement.limits[0].spread_bp, mine.settlement.decimals) == (4, 3)
    assert cite(mine, "valid_limits") == (None, None)
    assert cite(mine, "valid_order") == ("manual terms", "R19")
    assert from_table(wire.rules_field(mine)) == mine


@pytest.mark.parametrize(
    ("base", "table", "error"),
    [
        ("frc", {"decimal": 3}, "settlement.decimal: unknown key; did you mean 'decimals'"),
        ("frc", {"decimals": 1}, "settlement.decimals: expected 2 to 18"),
        ("frc", {"exposure_seconds": -1}, "settlement.exposure_seconds: expected 0 or more"),
        ("frc", {"limits": []}, "settlement.limits: expected from_year to start at 1"),
        ("frc", {"limits": [{"from_year": 1}]}, "settlement.limits[0].spread_bp: missing"),
        ("frc", {"limits": [{"from_year": 1, "spread_bp": 1, "quantity": 0}]}, "quantity of 1"),
        ("frc", 5, "settlement: expected keys and values"),
        ("dap", {"decimals": 3}, "settlement.interpolation: missing"),
    ],
)
def test_a_bad_settlement_table_is_explained(base, table, error):
    assert error in complaint(variant, base, settlement=table)
