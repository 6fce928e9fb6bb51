"""Makes a failing input small."""

import time
from collections.abc import Callable

from b3call_oracle.cases import Line

SHRINK_SECONDS = 5  # for each kind of failure


def shrink(lines: list[Line], still_fails: Callable[[list[Line]], bool]) -> None:
    """Tries it without each run of requests, orders or maturities, and keeps what still fails."""
    deadline = time.perf_counter() + SHRINK_SECONDS

    def fewer(items: list[Line], rebuilt: Callable[[list[Line]], list[Line]]) -> list[Line]:
        part = len(items)
        while part:
            for at in reversed(range(0, len(items), part)):
                kept = items[:at] + items[at + part :]
                if time.perf_counter() < deadline and still_fails(rebuilt(kept)):
                    items = kept
            part //= 2
        return items

    first, *rest = lines
    requests, end = rest[:-1], rest[-1:]
    key = "orders" if first["type"] == "book" else "instruments"  # an auction has neither

    def with_requests(kept: list[Line]) -> list[Line]:
        return [first, *kept, *end]

    def with_listed(kept: list[Line]) -> list[Line]:
        return [first | {key: kept}, *requests, *end]

    before = None
    while before != (first, requests):
        before = first, requests
        requests = fewer(requests, with_requests)
        if key in first:
            first = first | {key: fewer(first[key], with_listed)}
