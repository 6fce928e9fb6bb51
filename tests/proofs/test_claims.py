"""A user's claims: each gets a proof, a scenario that the engine has replayed, or `unknown`."""

import json
import sys
from pathlib import Path

import pytest

from b3call import InputError, load_rules
from b3call.claims import Order, Price, always, possible
from b3call_proofs.catalogue import WHOLE_ENGINE
from b3call_proofs.claims import Question, prove
from b3call_proofs.proving import attempt, prove_all
from b3call_proofs.symbolic.unknowns.rules import ANY, Scope

EXAMPLE = Path(__file__).parents[2] / "examples" / "claims.py"
HEAD = "from b3call.claims import Order, Price, always, possible\n"


def answer(claim, rules="frc"):
    """Taking the engine's own proof as given."""
    question = Question(claim.name, claim, Scope(rules and load_rules(rules)))
    assert (WHOLE_ENGINE in question.lemmas()) == (question.answer(lambda _: []).status == "proved")
    return question.answer(lambda _: [])


def requests(found):
    return found.scenario[1:-1]


@always
def a_rejection_changes_no_fill(step, order: Order):
    if step.kind in ("new", "amend", "cancel") and not step.accepted:
        return step.after.fill(order) == step.before.fill(order)


@always
def figures_and_fills_are_whole_lots(step, order: Order):
    now, lot = step.before, step.rules.lot
    return now.quantity % lot == now.imbalance % lot == now.fill(order) % lot == 0


@always
def the_call_opens_on_an_empty_book(step, price: Price):
    if step.kind == "open":
        return step.after.demand(price) == step.after.supply(price) == 0


@always
def nothing_crosses_after_the_close(step, price: Price):
    return step.after.phase != "closed" or step.after.tradable(price) == 0


@always
def a_request_in_an_extension_is_late(step):
    if step.accepted and step.before.phase == "extension_1":
        return step.time >= step.start + 60_000


@always
def two_orders_fill_no_more_than_the_quantity(step, one: Order, other: Order):
    now = step.before
    if one is not other and one.side == other.side:
        return now.fill(one) + now.fill(other) <= now.quantity


@pytest.mark.parametrize(
    "claim",
    [
        a_rejection_changes_no_fill,
        figures_and_fills_are_whole_lots,
        the_call_opens_on_an_empty_book,
        nothing_crosses_after_the_close,
        a_request_in_an_extension_is_late,
        two_orders_fill_no_more_than_the_quantity,
    ],
    ids=lambda claim: claim.name,
)
def test_a_true_claim_is_proved_with_no_hint(claim):
    found = answer(claim)
    assert (found.status, found.explanation) == (
        "proved",
        ["It holds at any size, under frc, with the default choices."],
    )


@always
def a_participating_order_cannot_be_cancelled(step):
    if step.kind == "cancel" and step.accepted:
        return not step.before.participates(step.order)


@always
def no_rare_figures(step):
    return (step.after.price, step.after.quantity, step.after.imbalance) != (-98765, 123450, -7770)


@always
def no_rare_fill_in_the_random_extension(step, order: Order):
    if step.before.phase == "extension_2" and step.time == step.before.ends - 4321:
        return step.after.fill(order) - step.before.fill(order) != -55550


@always
def a_call_opens_at_the_start(step):
    return step.kind != "open" or step.time == step.start


@always
def whole_lots_are_always_accepted(step):
    if step.kind == "new" and step.before.in_call and step.quantity > 0 == step.quantity % 10:
        return step.accepted


@always
def demand_has_no_rare_step(step, price: Price):
    return price < 10**6 or step.after.demand(price) - step.after.demand(price + 17) != 30


@pytest.mark.parametrize(
    ("claim", "fewest"),
    [
        (a_participating_order_cannot_be_cancelled, 3),
        (no_rare_figures, 2),
        (no_rare_fill_in_the_random_extension, 4),
        (a_call_opens_at_the_start, 0),
        (whole_lots_are_always_accepted, 2),
        (demand_has_no_rare_step, 1),
    ],
    ids=lambda each: getattr(each, "name", each),
)
def test_a_false_claim_is_refuted_with_the_fewest_requests(claim, fewest):
    found = answer(claim)
    assert (found.status, len(requests(found))) == ("refuted", fewest)


def test_the_verdict_goes_by_the_rule_set():
    assert answer(a_participating_order_cannot_be_cancelled, "oc1").status == "proved"
    assert answer(the_call_opens_on_an_empty_book, "dap").status == "refuted"


def test_with_no_rule_set_a_proof_says_which_it_covers():
    @always
    def a_call_lasts_a_minute(step):
        return step.kind != "open" or step.after.ends - step.time >= 60_000

    assert "any valid rule set" in answer(figures_and_fills_are_whole_lots, None).explanation[0]
    assert "any valid rule set" in answer(a_rejection_changes_no_fill, None).explanation[0]
    assert "under frc, frc-legacy, " in answer(a_call_lasts_a_minute, None).explanation[0]
    assert answer(the_call_opens_on_an_empty_book, None).scenario[0]["rules"] == "dap"


def test_a_possible_claim_is_found_however_it_goes_through_the_steps():
    @possible
    def by_a_loop(steps):
        seen = 0
        for step in steps:
            if step.accepted and step.after.quantity == 4440 * (seen + 1):
                seen += 1
        return seen == 2

    @possible
    def by_a_sum(steps):
        return sum(s.kind == "deadline" for s in steps) == 3 and steps[-1].traded == 0

    assert [len(requests(answer(each))) for each in (by_a_loop, by_a_sum)] == [3, 3]


def test_what_needs_more_requests_is_never_proved():
    @always
    def few_orders(step, a: Order, b: Order):
        now = step.before
        is_rare = now.ahead(a) == 7770 and now.ahead(b) == 990 and a.side != b.side
        return not (is_rare and now.phase == "closed" and now.total("buy") == 123450)

    @possible
    def a_third_extension(steps):
        return sum(s.kind == "deadline" for s in steps) > 3

    for claim in (few_orders, a_third_extension):
        found = answer(claim)
        assert (found.status, found.searched, found.complete) == ("unknown", 4, True)


def test_a_search_that_leaves_out_a_late_block_is_not_complete():
    @always
    def opens_soon(step):
        return step.kind != "open" or step.time - step.start < 15 * 60_000

    found = answer(opens_soon)
    assert (found.status, found.complete) == ("unknown", False) and "after block 3" in str(found)


def true_only_of_unknown_numbers(step):
    return type(step.time) is not int or step.time != 12345


def by_a_helper(step):
    return true_only_of_unknown_numbers(step)


def by_identity(step):
    return step.before.quantity is not step.after.quantity or step.time != 12345


def by_the_identity_of_an_order(step, order: Order):
    return step.after.resting(order) is not order


def by_catching(step):
    try:
        return step.time.bit_length() != 5
    except AttributeError:
        return True


def by_a_float(step):
    return step.time != float("12345")


def by_isinstance(step):
    return not isinstance(step.time, int) or step.time != 12345


def by_a_set(step):
    return step.time not in {12345, 54321}


@pytest.mark.parametrize(
    "function",
    [
        by_a_helper,
        by_identity,
        by_the_identity_of_an_order,
        by_catching,
        by_a_float,
        by_isinstance,
        by_a_set,
    ],
    ids=lambda each: each.__name__,
)
def test_python_that_could_tell_an_unknown_number_from_a_real_one_proves_nothing(function):
    found = answer(always(function))
    assert found.status in ("refuted", "unknown") and not found.complete


def test_division_rounds_as_pythons_does():
    @always
    def rounds_down(step, p: Price):
        return p != -7 or (p // 2, p % 2, p // -2, p % -2, 7 // p, 8 % p) == (-4, 1, 3, -1, -1, -6)

    assert answer(rounds_down).status == "proved"


def test_a_claim_that_never_applies_is_proved_with_a_remark():
    @always
    def idle(step):
        if step.kind == "start" and step.before.in_call:
            return False

    assert "None at every step" in answer(idle).explanation[1]


def test_a_proof_goes_on_from_one_that_was_interrupted(shared):
    name = "the_trades_are_as_defined"
    known = {name: shared.result(attempt, name)}  # and none of its lemmas
    verdicts = [each.verdict for each in prove_all([name], ANY, shared, known=known)]
    assert len(verdicts) > 1 and {each.status for each in verdicts} == {"proved"}


def test_a_claim_is_not_proved_on_a_lemma_that_is_not(capsys):
    @always
    def noisy(step, order: Order):
        print("noise")
        return a_rejection_changes_no_fill(step, order)

    failed = attempt("curves_are_monotone")
    failed.verdict.status, failed.verdict.reason = "unknown", "it is broken"
    question = Question("mine", noisy, Scope(load_rules("frc")))
    found = question.answer(lambda _: [failed])
    assert found.status == "unknown" and "rests on curves_are_monotone" in str(found)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("def f(step):\n return step.after.price > 0", "line 4: TypeError: '>' not supported"),
        ("def f(step):\n return step.after.prize", "line 4: there is no word 'prize' here; did"),
        ("def f(step):\n return step.after.total('bid') == 0", "line 4: side: expected 'buy'"),
        ("def f(step):\n return step.after.demand(5.25) == 0", "line 4: expected a whole number"),
        ("def f(step):\n return step.time", "line 2: expected f to return True, False or None"),
        ("def f(step):\n return step.kind != 'ammend'", "line 4: no kind is 'ammend'; did you"),
        ("def f(step, p):\n return True", "line 2: f: annotate p with Price or Order"),
        ("def f(step:\n", "line 3: SyntaxError"),
        ("def f(s): pass\n@always\ndef f(s): pass", "line 5: f is defined twice"),
        ("def f(s): pass\nraise SystemExit(0)", "line 4: SystemExit"),
        ("def f(s): pass\ndel f", "expected a function marked @always"),
        ("def f(s):\n return s.after.quantity != 7770 or 1 // 0", "line 4: ZeroDivisionError"),
    ],
)
def test_a_fault_in_a_claim_is_bad_input_with_its_file_and_line(b3call, body, said):
    Path("mine.py").write_text(f"{HEAD}@always\n{body}\n")
    done = b3call("prove", "mine.py", "--rules", "frc", "--json", code=2)
    assert done.out == "" and "mine.py" in done.err and said in done.err


def test_a_refutation_is_shown_saved_and_runs(b3call):
    claim = "def f(step):\n print('noise')\n return step.after.quantity != 120"
    Path("mine.py").write_text(f"{HEAD}@always\n{claim}\n")
    out = b3call("prove", "mine.py", "--rules", "frc", code=1).out
    assert "refuted  f" in out and "step.after.quantity = 120" in out and "120 at " in out
    done = b3call("prove", "mine.py", "--rules", "frc", "--json", "--save", "found", code=1)
    (found,) = json.loads(done.out)["claims"]
    assert (
        list(map(json.loads, Path("found/f.jsonl").read_text().splitlines())) == found["scenario"]
    )
    events = map(json.loads, b3call("run", "found/f.jsonl", "--json").out.splitlines())
    assert any(e["type"] == "theoretical" and e["quantity"] == 120 for e in events)


def test_the_example_is_proved_along_with_the_engine(b3call):
    report = json.loads(b3call("prove", EXAMPLE, "--rules", "oc1", "--json").out)
    assert [each["status"] for each in report["claims"]] == ["proved", "proved", "found"]
    assert {each["name"]: each["status"] for each in report["theorems"]}[WHOLE_ENGINE] == "proved"


def test_a_file_beside_the_claims_can_be_imported_and_hides_no_module(b3call):
    Path("mine.py").write_text(f"{HEAD}from beside import lots\n@possible\ndef f(s): return lots")
    Path("beside.py").write_text("lots = True")
    assert "found    f" in b3call("prove", Path("mine.py").resolve(), "--rules", "frc").out
    assert sys.path[-1] == str(Path.cwd())


def test_from_python():
    found = prove(no_rare_figures, rules="frc", choices={"tie_break": "reference"})
    assert str(found).startswith("no_rare_figures: refuted\nFRCF27 under frc, tie_break=reference")
    with pytest.raises(InputError, match="marked @always"):
        prove(by_a_set)
