"""The vectors, and the strategies that generate more."""

import hashlib
import json
from itertools import islice
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given, settings

from b3call.rulesets.choices import WORDS
from b3call_formats import wire
from b3call_oracle import strategies, vectors
from b3call_oracle.cases import under
from b3call_oracle.conformance import answer
from b3call_proofs.search.families import FAMILIES
from b3call_proofs.search.witnesses import Coverage
from helpers import likeliest_first


def read(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def test_the_model_gives_every_stored_answer():
    assert list(vectors.changed()) == []
    assert vectors.STORE.stat().st_size < 5_000_000


def test_the_vectors_of_the_first_release_keep_their_names_and_inputs():
    released = wire.encode_lines([(case.name, case.input) for case in vectors.stored()[:837]])
    assert hashlib.sha256(released).hexdigest()[:16] == "01b2ad5ab5cdf2bf"


@pytest.mark.parametrize("key", WORDS)
@pytest.mark.parametrize("rules", ["frc-legacy", "frc-2023", "frc", "dap", "oc1"])
def test_the_vectors_tell_a_choice_from_its_default(rules, key):
    cases = likeliest_first([case for case in vectors.load("session") if case.rules == rules])
    assert any(answer(under(case.input, {key: WORDS[key][1]})) != case.output for case in cases)


@pytest.mark.parametrize("bound", ["random_min_seconds=15", "random_max_seconds=28"])
def test_the_vectors_tell_a_bound_of_the_draw_from_its_default(b3call, bound):
    b3call("vectors", "--rules", "frc", "--choose", bound, "--out", "v")
    header, *rest = read("v/frc/choice-seeded-draw.in.jsonl")
    answered = read("v/frc/choice-seeded-draw.out.jsonl")
    assert answer([header, *rest]) == answered != answer([header | {"choices": {}}, *rest])


@settings(max_examples=10)
@given(strategies.sessions(choices={"random_max_seconds": 2, "tie_break": "least_imbalance"}))
def test_the_strategies_take_choices(lines):
    assert lines[0]["choices"]["tie_break"] == "least_imbalance" and answer(lines)


def test_a_users_rule_set_is_sent_inline(b3call, monkeypatch):
    every = Coverage.scenarios  # Z3 is slow, so each family stops after its first few
    monkeypatch.setattr(Coverage, "scenarios", lambda *arguments: islice(every(*arguments), 4))
    Path("my.toml").write_text('extends = "dap"\ncancel_participating = 20\n')
    b3call("vectors", "--rules", "my.toml", "--out", "v")
    cases = [read(path) for path in Path("v/custom").glob("*.in.jsonl")]
    assert {case[0]["rules"]["cancel_participating"] for case in cases} == {20}
    derived = {path.name.partition("-")[0] for path in Path("v/custom").iterdir()}
    assert {family.__name__ for family in FAMILIES} <= derived
    cancels = {line["time"] for case in cases for line in case if line["type"] == "cancel"}
    assert {"09:00:19.999", "09:00:20.000"} <= cancels


@settings(max_examples=30)
@given(strategies.sessions() | strategies.books())
def test_the_strategies_make_valid_input_that_needs_no_tables(lines):
    assert answer(lines)[-1]["type"] in ("end", "fixing")
    assert all({"tick", "ntnb", "random_ms"} <= set(i) for i in lines[0].get("instruments", []))


def test_the_schemas_cover_choices_and_settlement(b3call):
    b3call("vectors", "--rules", "oc1", "--choose", "tie_break=least_imbalance", "--out", "v")
    sent, answered = (
        jsonschema.Draft202012Validator(
            json.loads(Path(f"v/schemas/{name}.schema.json").read_text())
        )
        for name in ("in", "out")
    )
    (book,), (header, *_) = read("v/fixing/at-zero.in.jsonl"), read("v/oc1/crowded-1.in.jsonl")
    header["instruments"][0]["previous"] = "5.00"
    for line in (book, header):
        assert line["choices"] and sent.is_valid(line)
        assert not sent.is_valid(line | {"choices": {"tie_break": "highest"}})
    assert not sent.is_valid(book | {"choices": {"participation": "fill"}})
    example = Path(__file__).parents[2] / "examples" / "oc1-2026-01-12.synthetic.jsonl"
    printed = b3call("run", example, "--settle", "--json").out
    assert '"settlement"' in printed
    assert all(answered.is_valid(json.loads(line)) for line in printed.splitlines())


def test_vectors_are_usable_without_us(b3call):
    b3call("vectors", "--rules", "oc1", "--out", "v")
    index = json.loads(Path("v/index.json").read_text())["vectors"]
    validators = {
        key: jsonschema.Draft202012Validator(
            json.loads(Path(f"v/schemas/{name}.schema.json").read_text())
        )
        for key, name in (("input", "in"), ("output", "out"))
    }
    for entry in index[::9]:
        assert entry["clauses"] and entry["readings"]
        for key, validator in validators.items():
            assert all(map(validator.is_valid, read(f"v/{entry[key]}")))
        assert answer(read(f"v/{entry['input']}")) == read(f"v/{entry['output']}")
    assert not validators["input"].is_valid({"type": "new", "time": "09:00:00"})
