"""The containers on Python's real dicts and lists, for which their proof has stand-ins."""

from hypothesis import given
from hypothesis import strategies as st

from b3call.spec.containers import Ladder, Queue
from b3call.spec.orders import Resting


@given(st.lists(st.tuples(st.integers(-4, 4), st.booleans()), min_size=10, max_size=40))
def test_a_ladder_is_a_sorted_ring(steps):
    ladder, levels = Ladder(), []
    for price, drop in steps:
        level = ladder[price]
        assert (level.price, level.bids, level.asks) == (price, 0, 0)
        if level not in levels:
            levels = sorted([*levels, level], key=lambda level: level.price)
        if drop:
            ladder.drop(level)
            levels.remove(level)
        assert sorted(ladder) == [level.price for level in levels]
        assert [level.up for level in levels] == levels[1:] + levels[:1]
        assert [level.down for level in levels] == levels[-1:] + levels[:-1]


actions = st.sampled_from(["append", "append", "remove", "resize", "requeue", "ask"])


@given(st.lists(st.tuples(actions, st.integers(0, 30), st.integers(1, 99)), min_size=30))
def test_a_queue_knows_the_quantity_behind_each_order(steps):
    queue, orders = Queue(), []
    for number, (action, place, quantity) in enumerate(steps):
        order = orders[place % len(orders)] if orders else None
        if action == "append" or order is None:
            orders.append(Resting(str(number), "buy", 0, quantity))
            queue.append(orders[-1])
        elif action == "resize":
            queue.resize(order, quantity)
            assert order.quantity == quantity
        elif action == "ask":  # only now and then, because asking builds the tree
            behind = [sum(o.quantity for o in orders[n + 1 :]) for n in range(len(orders))]
            assert [queue.behind(order) for order in orders] == behind
        else:
            queue.remove(order)
            orders.remove(order)
            if action == "requeue":
                queue.append(order)
                orders.append(order)
        assert list(queue.orders.items()) == [(order.id, order) for order in orders]


def test_a_queue_stays_right_each_time_it_outgrows_its_tree():
    queue, orders = Queue(), [Resting(str(n), "sell", 0, 1) for n in range(70)]
    for length, order in enumerate(orders, 1):
        queue.append(order)
        assert [queue.behind(each) for each in orders[:length]] == [*reversed(range(length))]
