"""The bounded proof of the containers: what its tokens refuse, and that it misses no history."""

import ast
from copy import copy

import pytest
from sortedcontainers import SortedList

from b3call.spec.containers import Ladder, Queue, Queues
from b3call.spec.orders import Resting
from b3call_proofs.bounded import histories, shapes, trees, watched
from b3call_proofs.bounded.sizes import size_faults
from b3call_proofs.bounded.source import source_faults
from b3call_proofs.bounded.tokens import Amount, Id, Price, Token
from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.kernel.theorem import prove, then, theorem


class Counter:
    """It goes wrong at one count, which only a long history reaches."""

    def __init__(self, wraps_at, wrong_at):
        self.count, self.wraps_at, self.wrong_at = 0, wraps_at, wrong_at

    def steps(self, ids):
        return [("count", self.add)]

    def add(self):
        self.count = (self.count + 1) % self.wraps_at

    def endings(self):
        return [("look", lambda: then("it is right", self.count != self.wrong_at))]


def explored(run):
    return prove(theorem()(lambda: histories.every_history(run)))


def test_a_fault_at_the_end_of_a_long_history_is_found_with_that_history():
    proof = explored(Counter(50, 40))
    assert proof.status == "refuted"
    assert proof.counterexample[-2:] == ["step 40: count", "step 41: look"]


def test_the_search_ends_when_no_state_is_new():
    assert explored(Counter(50, 60)).status == "proved"


def test_state_that_grows_for_ever_is_unknown(monkeypatch):
    monkeypatch.setattr(histories, "MOST_STATES", 30)
    proof = explored(Counter(10**9, -1))
    assert (proof.status, "over 30 states" in proof.reason) == ("unknown", True)


def test_state_that_cannot_be_seen_is_unknown():
    run = Counter(5, -1)
    run.hidden = {}.values()
    assert "cannot see all of a container's state" in explored(run).reason


@pytest.mark.parametrize(
    "use",
    [
        lambda: bool(Token()),
        lambda: Id() < Id(),
        lambda: Id() == "a",
        lambda: Price(1) > 0,
        lambda: Price(1) - Price(0),
        lambda: Amount({1: 1}) > 0,
        lambda: Amount({1: 1}) + 1,
        lambda: not Amount({1: 1}),
    ],
)
def test_a_token_refuses_all_but_its_one_use(use):
    with pytest.raises(Unmodelled, match="a container looks into"):
        use()


@pytest.mark.parametrize(
    "use",
    [
        lambda: watched.using(SortedList(), "_load", sets=False),
        lambda: watched.using(SortedList(), "add", sets=True),
        lambda: watched.using(Queues(), "keys", sets=False),
        lambda: watched.using(Price(1), "rank", sets=False),
        lambda: watched.using((each for each in ()), "gi_frame", sets=False),
        lambda: watched.keyed(2000, Queues()),
        lambda: watched.keyed(Price(1), {2000: None}),
    ],
)
def test_a_container_uses_only_what_the_proof_follows(use):
    with pytest.raises(Unmodelled, match="a container uses"):
        use()


def test_a_container_may_not_call_itself():
    def nested(depth):
        watched.entered()
        return depth and through(depth)

    def through(depth):
        return nested(depth - 1)

    assert nested(0) == 0
    with pytest.raises(Unmodelled, match="nested runs within itself"):
        nested(1)


def judged(check, *arguments):
    return prove(theorem()(lambda: check(*arguments)))


def test_a_price_that_a_ladder_keeps_after_its_level_is_refuted():
    ladder = Ladder()
    ladder[1], ladder[2]
    assert judged(shapes.check_ladder, ladder, [1, 2]).status == "proved"
    del ladder[2]
    assert judged(shapes.check_ladder, ladder, [1]).status == "refuted"


def test_a_further_field_of_a_container_is_named():
    ladder = Ladder()
    ladder.last_found = None
    proof = judged(shapes.check_ladder, ladder, [])
    assert (proof.status, proof.reason.endswith("Ladder: last_found")) == ("unknown", True)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda tree: tree.sums.__setitem__(1, 0),  # no question reads this sum
        lambda tree: tree.slots.update(gone=3),
        lambda tree: setattr(tree, "last_slot", 1),
    ],
)
def test_a_tree_that_is_out_of_step_is_refuted_before_any_answer_is_wrong(spoil):
    queue, quantities = Queue(), {"a": 5, "b": 7}
    for id, quantity in quantities.items():
        queue.append(Resting(id, "buy", 1, quantity))
    assert queue.behind(queue.orders["a"]) == 7
    assert judged(shapes.check_queue, queue, quantities).status == "proved"
    spoil(queue._tree)
    assert queue.behind(queue.orders["a"]) == 7
    assert judged(shapes.check_queue, queue, quantities).status == "refuted"


@pytest.mark.parametrize(
    "rearrange",
    [
        lambda queue: queue._tree.slots.update(b=1),
        lambda queue: setattr(queue._tree, "last_slot", 1),
        lambda queue: queue._tree.sums.append(0),
        lambda queue: setattr(queue, "_tree", copy(queue._tree)),
    ],
)
def test_a_tree_may_give_out_its_next_slot_and_may_not_be_rearranged(rearrange):
    queue, orders = Queue(), [Resting(id, "buy", 1, 5) for id in "abc"]
    queue.append(orders[0]), queue.append(orders[1]), queue.behind(orders[0])
    with shapes.keeping_its_slots(queue):
        queue.remove(orders[0]), queue.append(orders[2])
    with pytest.raises(Unmodelled, match="rearranges its tree"), shapes.keeping_its_slots(queue):
        rearrange(queue)


def test_a_fault_at_one_slot_of_one_small_tree_is_found(monkeypatch):
    remove = Queue.remove

    def forgetful(queue, order):
        tree = queue._tree
        is_the_one = tree and (len(tree.sums), tree.last_slot, tree.slots[order.id]) == (31, 23, 7)
        remove(queue, order)
        if is_the_one:
            tree.sums[1] = 0

    assert judged(trees.try_every_small_tree).status == "proved"
    monkeypatch.setattr(Queue, "remove", forgetful)
    assert judged(trees.try_every_small_tree).status == "refuted"


def faults_in(line, **names):
    return [fault for _, fault in source_faults(ast.parse(f"def f(xs, n):\n    {line}"), names)]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("return 8", "may be a size"),
        ("return 2 + 2", "may make a size"),
        ("return n * 2", "may make a size"),
        ("n += n", "may make a size"),
        ("return n % len(xs)", "may make a size"),
        ("n &= len(xs)", "may make a size"),
        ("return CAP", "may hide a size"),
        ("return min(n, len(xs))", "may hide a size"),
        ("return xs[n > 2]", "use `if`"),
        ("return {1: n}", "use `if`"),
        ("return Queues(xs)", "make it empty"),
        ("return n or xs", "use `if`"),
        ("if 0 < n < len(xs): pass", "use `if`"),
        ("return xs['last']", "some order's id"),
        ("xs.price = n", "is the book's"),
        ("xs.quantity = n", "is the book's"),
        ("return xs.bids", "is the book's"),
        ("above = xs.irange(n)", "straight to `next`"),
    ],
)
def test_a_container_may_not_get_round_the_histories(line, said):
    assert any(said in fault for fault in faults_in(line, CAP=8, Queues=Queues))


@pytest.mark.parametrize(
    "line",
    ["n -= n & -n", "return [0] * (2 * len(xs) + 1)", "if not (n > 1 and xs): xs.remove(n.id)"],
)
def test_what_the_containers_need_is_allowed(line):
    assert faults_in(line) == []


@pytest.mark.parametrize(
    ("owner", "line", "said"),
    [
        ("Ladder", "return len(self)", "may not loop or count"),
        ("Ladder", "for price in self: pass", "may not loop or count"),
        ("Ladder", "first, *rest = self", "may not loop or count"),
        ("Queue", "if len(self.orders) > 2: pass", "only to give a new tree its room"),
        ("Queue", "return list(self.orders)", "may not list its orders"),
        ("Queue", "for order in xs: n += 1", "only call a method"),
        ("_Tree", "while n and xs: pass", "one test and no other way out"),
        ("_Tree", "while n: return n", "one test and no other way out"),
        ("Queues", "if self: pass", "every length alike"),
        ("Queues", "return [x for x in xs if x]", "every length alike"),
        ("Queues", "return xs[2]", "every length alike"),
    ],
)
def test_a_container_may_not_act_on_how_much_it_holds(owner, line, said):
    module = ast.parse(f"class {owner}:\n  def f(self, xs, n):\n    {line}")
    assert any(said in fault and number == 3 for number, fault in size_faults(module))


def test_a_tree_may_measure_its_room_and_not_its_orders():
    assert watched.measured([0, 0]) == [0, 0]
    with pytest.raises(Unmodelled, match="counts its orders"):
        watched.measured({"a": 1})
