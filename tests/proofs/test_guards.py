"""What is refused as the code runs, because a stand-in would answer unlike the real value."""

import pytest

from b3call.spec.maturity import Maturity
from b3call.spec.orders import Indication
from b3call_proofs.kernel import guards
from b3call_proofs.kernel.terms import Opaque, number
from b3call_proofs.kernel.theorem import prove, then, theorem
from b3call_proofs.refinement.standins.ladder import AnyLadder
from b3call_proofs.refinement.standins.queues import AnyQueues
from b3call_proofs.symbolic.unknowns.lists import SortedValues
from b3call_proofs.symbolic.unknowns.values import any_value, require_types


def verdict(use):
    def body():
        use()
        then("it ran", True)

    proof = prove(theorem()(body))
    return proof.status, proof.reason


@pytest.mark.parametrize(
    ("use", "said"),
    [
        (lambda: guards.attribute_owner(AnyQueues(), "rest"), "`rest`"),
        (lambda: guards.store_target(AnyQueues(), "in_order"), "sets in_order"),
        (lambda: guards.store_target(AnyLadder()[0], "up"), "sets up"),
        (lambda: guards.store_target({}, None), "sets an item"),
        (lambda: guards.attribute_owner([], "append"), "`append`"),
        (lambda: guards.attribute_owner([], "index"), "`index`"),
        (lambda: guards.read({}, "values"), "call it at once"),
        (lambda: guards.index(True), "use `if`"),
        (lambda: guards.arithmetic_operand(True), "arithmetic on a value of type bool"),
        (lambda: guards.arithmetic_operand("%r"), "arithmetic on a value of type str"),
        (lambda: guards.compared((1, AnyLadder()[0])), "AnyLevel"),
        (lambda: guards.compared(any_value("", Maturity)), "Opaque"),
        (lambda: guards.in_operand([Opaque("an id")]), "Opaque"),
        (lambda: SortedValues("pairs", of_pairs=True).up_to(1), "another kind"),
    ],
)
def test_it_is_unknown_and_named(use, said):
    status, reason = verdict(use)
    assert status == "unknown" and said in reason


@pytest.mark.parametrize(
    "use",
    [
        lambda: guards.store_target(AnyLadder()[0], "bids"),
        lambda: guards.compared(any_value("", Indication)),
        lambda: guards.arithmetic_operand(number("n")),
        lambda: require_types((any_value("", Indication), None), Indication, int | None),
    ],
)
def test_what_is_modelled_passes(use):
    assert verdict(use) == ("proved", "")


@pytest.mark.parametrize(
    "use",
    [
        lambda: require_types((any_value("", int | None),), int),
        lambda: require_types((True,), int),
        lambda: require_types((Indication(1, "2", 3),), Indication),
        lambda: AnyQueues()[None],
        lambda: setattr(AnyLadder()[0], "bids", None),
    ],
)
def test_a_stand_in_takes_only_the_types_it_was_proved_for(use):
    status, reason = verdict(use)
    assert status == "refuted" and "each argument has the type" in reason
