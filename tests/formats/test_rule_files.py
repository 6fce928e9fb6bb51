"""Bad rule files are refused with their line and key, and changed ones lose B3's name."""

from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from spoiling import spoilt

import b3call
from b3call import RULE_SETS, InputError, load_rules
from b3call.rulesets.citations import TOPICS, cite
from b3call.rulesets.loading import from_table
from b3call_formats import wire

seeded = settings(max_examples=200, derandomize=True, deadline=None)


@seeded
@given(spoilt(wire.plain(load_rules("oc1"))).filter(lambda table: isinstance(table, dict)))
def test_any_rule_table_gives_rules_or_a_clean_error(table):
    try:
        rules = from_table(table)
    except InputError as error:
        assert "`$" not in str(error)
    else:
        assert isinstance(rules, b3call.RuleSet)


@pytest.fixture
def rule_file(tmp_path):
    def load(text, encoding="utf-8", name="mine"):
        (path := tmp_path / f"{name}.toml").write_bytes(text.encode(encoding))
        return load_rules(path)

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_rule_file_may_come_from_windows(rule_file, encoding):
    rules = rule_file('# variação\r\n\r\nextends = "dap"\r\ntick = 0.015\r\n', encoding)
    assert (rules.name, rules.tick) == ("mine", Decimal("0.015"))


BAD_RULES = {
    "line 3: call_second: unknown key; did you mean 'call_seconds'": "call_second = 5",
    "line 3: lot: expected a whole number, got '5'": 'lot = "5"',
    "line 3: lot: expected a number above zero": "lot = 0",
    "line 3: window_seconds: expected no more than call_seconds": "call_seconds = 5",
    "extension_seconds; it is 30, from dap": "extension_seconds = 5",
    "line 3: cancel_before_call: expected 'always' or 'never' or a": "cancel_before_call = true",
    "line 3: tick: expected a decimal number": "tick = nan",
    "line 3: tick: expected a decimal number such": "tick = 1e999999999",
    "line 3: expected TOML, .* got 'tick = 0,01'": "tick = 0,01",
    "line 5: clauses.lott: unknown key; did you mean 'lot'": 'lot = 1\n[clauses]\nlott = "x"',
    "line 5: readings.lot: expected text": "lot = 1\n[readings]\nlot = 1",
    "line 5: blocks.band_from: .*'bands_from'": '[blocks]\nscheme = "pairs"\nband_from = [6]',
    "line 3: expected at most 1000 characters": "a." * 10_000 + "a = 1",
    "line 3: expected UTF-8": "# variação",
    "nested too deeply": "lot = " + "[\n" * 10_000,
    "at most 64 KiB": "\n" * 70_000,
}


@pytest.mark.parametrize("error", BAD_RULES)
def test_a_bad_rule_file_names_its_line_and_key(rule_file, error):
    with pytest.raises(InputError, match=rf"mine\.toml.*{error}"):
        rule_file(f'# lot = 1\nextends = "dap"\n{BAD_RULES[error]}', "cp1252")


def test_a_rule_file_cannot_extend_itself(rule_file):
    with pytest.raises(InputError, match="line 1: extends: expected a shipped rule set"):
        rule_file('extends = "mine.toml"')


def test_a_changed_value_is_not_passed_off_as_b3s(rule_file):
    original = (Path(b3call.__file__).with_name("rulesets") / "dap.toml").read_text("utf-8")
    assert rule_file(original) == load_rules("dap")
    for text in (
        original.replace("call_seconds = 90", "call_seconds = 91"),
        'extends = "dap"\ncall_seconds = 91',
        'extends = "dap"\ncall_seconds = 91\n[clauses]\ncall_seconds = "dap X"',
    ):
        rules = rule_file(text, name="dap")
        assert (rules.name, rules.source) == ("dap-modified", "a variant of dap")
        assert cite(rules, "call_seconds") == (None, None)
        assert cite(rules, "window_seconds").clause == "dap X"
        assert from_table(wire.plain(rules)) == rules
    assert cite(rule_file('extends = "dap"\nwindow_seconds = 45'), "extension").clause is None


@pytest.mark.parametrize("name", RULE_SETS)
def test_shipped_rule_sets_pass_the_checks_of_a_rule_file(name):
    rules = load_rules(name)
    assert from_table(wire.plain(rules)) == rules
    assert {*rules.clauses, *rules.readings} <= set(TOPICS)
