"""Three plain programs to measure the engine against. They have no rules, clock, ids or events.

A change is (side, price, quantity), in ticks; a negative quantity takes away.
"""

from bisect import insort
from collections.abc import Iterable
from operator import itemgetter

Change = tuple[str, int, int]
Figures = tuple[int | None, int]  # the theoretical price and quantity


def sweep(requests: Iterable[list[Change]], reference: int) -> list[Figures]:
    """After each request, walk every level."""
    levels: dict[int, list[int]] = {}
    prices: list[int] = []
    all_bids = 0
    figures: list[Figures] = []
    for changes in requests:
        for side, price, quantity in changes:
            if price not in levels:
                levels[price] = [0, 0]
                insort(prices, price)
            levels[price][side == "sell"] += quantity
            all_bids += quantity if side == "buy" else 0
        demand, supply, most, clearing = all_bids, 0, 0, []
        for price in prices:
            bids, asks = levels[price]
            supply += asks
            traded = demand if demand < supply else supply
            if traded > most:
                most = traded
            if demand - bids <= supply and supply - asks <= demand:
                clearing.append((price, abs(demand - supply)))
            demand -= bids
        figures.append((_tie_break(clearing, reference) if most else None, most))
    return figures


def _tie_break(clearing: list[tuple[int, int]], reference: int) -> int:
    """Of the prices with least imbalance, the nearest. Between the two ends there is none."""
    (low, at_low), (high, at_high) = clearing[0], clearing[-1]
    least = 0 if high - low > 1 else min(at_low, at_high)
    return min(max(reference, low + (at_low > least)), high - (at_high > least))


def bare_loop(requests: Iterable[list[Change]], ticks: int) -> list[int]:
    """Keep only the theoretical quantity, with a cursor over an array of ticks."""
    bids, asks = [0] * ticks, [0] * ticks
    here = above = below = 0
    quantities = []
    for changes in requests:
        for side, price, quantity in changes:
            if side == "buy":
                bids[price] += quantity
                above += quantity if price > here else 0
            else:
                asks[price] += quantity
                below += quantity if price < here else 0
        while above > below + asks[here]:
            below, here = below + asks[here], here + 1
            above -= bids[here]
        while below > above + bids[here]:
            above, here = above + bids[here], here - 1
            below -= asks[here]
        quantities.append(min(above + bids[here], below + asks[here]))
    return quantities


def sort_and_pair(orders: list[tuple[str, str, int, int]]) -> list[tuple[str, str, int]]:
    """Uncross a book of (id, side, price, quantity), given in time order."""
    bids = sorted((o for o in orders if o[1] == "buy"), key=itemgetter(2), reverse=True)
    asks = sorted((o for o in orders if o[1] == "sell"), key=itemgetter(2))
    trades = []
    b = s = bought = sold = 0
    while b < len(bids) and s < len(asks) and bids[b][2] >= asks[s][2]:
        size = min(bids[b][3] - bought, asks[s][3] - sold)
        trades.append((bids[b][0], asks[s][0], size))
        bought, sold = bought + size, sold + size
        if bought == bids[b][3]:
            b, bought = b + 1, 0
        if sold == asks[s][3]:
            s, sold = s + 1, 0
    return trades
