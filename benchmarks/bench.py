"""Runs the engine beside plain baselines, checks that they agree, and prints ratios.

Rivals take turns, and each time is the least of its turns. Compare ratios, not times across runs.
"""

import random
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import IO

import audits
import baselines
import capturing
import flows
from b3call import Session, Theoretical, Trade
from b3call.rulesets.choices import DEFAULTS, WORDS, Choices
from b3call_formats.captures.feed import Feed
from b3call_oracle.capture.examiner import Options, examine
from flows import Request

CLI = [sys.executable, "-m", "b3call_cli"]
Trial = Callable[[], float]


def seconds(run: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    run(*arguments)
    return time.perf_counter() - began


def race(*trials: Trial, turns: int = 3) -> list[float]:
    """In turns, so that a slow spell of the machine does not fall on one rival alone."""
    rounds = [[trial() for trial in trials] for _ in range(turns)]
    return [min(times) for times in zip(*rounds, strict=True)]


def play(requests: Iterable[Request], session: Session) -> Session:
    deque(flows.send(session, requests), maxlen=0)
    return session


def cost(
    requests: list[Request],
    reference: int,
    resting: Sequence[Request] = (),
    choices: Choices | None = None,
) -> Trial:
    """Microseconds a request."""

    def trial() -> float:
        session = play(resting, flows.open_session(reference, choices))
        return seconds(play, requests, session) / len(requests) * 1e6

    return trial


def report(what: str, figure: str, detail: str) -> None:
    print(f"{what:58}{figure:>9}   {detail}", flush=True)


def ratio(what: str, one: float, other: float, unit: str) -> None:
    report(what, f"{one / other:.2f}x", f"{one:.2f} {unit}; {other:.2f} {unit}")


def agree(ours: object, theirs: object) -> None:
    if ours != theirs:
        sys.exit("the engine and a baseline disagree")


def against_the_sweep(levels: int, count: int) -> None:
    requests, middle = flows.mixed(count, levels), levels // 2
    answers = list(flows.send(flows.open_session(middle), requests))
    changes, figures = flows.as_changes(requests, answers), []
    latest: baselines.Figures = (None, 0)
    for *_, last in answers:
        if isinstance(last, Theoretical):
            latest = (None if last.price is None else flows.ticks(last.price), last.quantity)
        figures.append(latest)
    agree(figures, baselines.sweep(changes, middle))
    agree([quantity for _, quantity in figures], baselines.bare_loop(changes, levels))
    ours, sweep, bare = race(
        cost(requests, middle),
        lambda: seconds(baselines.sweep, changes, middle) / count * 1e6,
        lambda: seconds(baselines.bare_loop, changes, levels) / count * 1e6,
        turns=5,
    )
    detail = f"{1e6 / ours:,.0f} requests/s; the sweep {1e6 / sweep:,.0f}"
    report(f"speed over the level sweep, {levels:,} levels", f"{sweep / ours:.1f}x", detail)
    ratio(f"cost over the bare loop, {levels:,} levels", ours, bare, "us")


def closing() -> None:
    orders = list(flows.orders(100_000, 200))
    plain = [(id, side, flows.ticks(price), quantity) for _, _, id, side, price, quantity in orders]
    events = play(orders, flows.open_session(100)).finish()
    agree(
        [(e.buy, e.sell, e.quantity) for e in events if isinstance(e, Trade)],
        baselines.sort_and_pair(plain),
    )
    ours, bare = race(
        lambda: seconds(play(orders, flows.open_session(100)).finish),
        partial(seconds, baselines.sort_and_pair, plain),
    )
    ratio("closing 100,000 orders, over sort-and-pair", ours, bare, "s")


def depth() -> None:
    books = [list(flows.orders(count, 200)) for count in (1_000_000, 10_000)]
    deep, shallow = race(*(cost(flows.mixed(20_000, 200, book), 100, book) for book in books))
    ratio("cost at 1,000,000 resting orders, over 10,000", deep, shallow, "us")
    tracemalloc.start()
    session = play(flows.orders(200_000, 200), flows.open_session(100))
    used = tracemalloc.get_traced_memory()[0] / 200_000
    tracemalloc.stop()
    resting = len(session.state(flows.SYMBOL).orders)
    report("bytes a resting order, with its id", f"{used:.0f}", f"{resting:,} orders")


def marginal(count: int) -> Trial:
    """One queue at the theoretical price, half of it unfilled, amended and cancelled at random."""
    now, ids = "16:10:00.000", [f"b{n}" for n in range(count)]
    resting: list[Request] = [("new", now, id, "buy", "1.00", 10) for id in ids]
    resting.append(("new", now, "s", "sell", "1.00", 5 * count))
    rng = random.Random(3)
    amends = [("amend", now, id, None, None, rng.choice((10, 20))) for id in rng.sample(ids, count)]
    cancels = [("cancel", now, id, None, None, None) for id in rng.sample(ids, count)]
    return cost([*amends, *cancels], 100, resting)


def awkward() -> None:
    long, short = race(marginal(100_000), marginal(10_000))
    ratio("cost with 100,000 at the marginal price, over 10,000", long, short, "us")
    spread, usual = (cost(flows.mixed(50_000, 200, step=step), 100 * step) for step in (10**9, 1))
    apart, near = race(spread, usual)
    ratio("cost with prices a billion ticks apart, over adjacent", apart, near, "us")
    now = "16:10:00.000"
    offers: list[Request] = [("new", now, f"s{n}", "sell", flows.price(n), 10) for n in range(2000)]
    huge: list[Request] = [
        ("new", now, "b", "buy", "99.00", 10**9),
        ("cancel", now, "b", None, None, None),
    ]
    swing, near = race(cost(huge * 100, 0, offers), usual)
    ratio("a huge order in and out over 2,000 levels, over usual", swing, near, "us")


def each_choice() -> None:
    requests = flows.mixed(50_000, 200)
    others: list[Choices] = [
        {key: word} for key, words in WORDS.items() for word in words if word != DEFAULTS[key]
    ]
    others.append({"random_min_seconds": 15, "random_max_seconds": 28})
    trials = (cost(requests, 100, choices=choices) for choices in (None, *others))
    usual, *costs = race(*trials, turns=7)
    for choices, chosen in zip(others, costs, strict=True):
        key, value = next(iter(choices.items()))
        ratio(f"cost with {key}={value}, over the default", chosen, usual, "us")


def run(*arguments: object, output: IO[bytes] | int = subprocess.DEVNULL, code: int = 0) -> None:
    if subprocess.run([*CLI, *map(str, arguments)], stdout=output).returncode != code:
        sys.exit(f"{arguments[0]} did not exit with code {code}")


def command_line() -> None:
    requests = flows.mixed(200_000, 200)
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder, "flow.jsonl")
        scenario.write_text(flows.scenario(requests, 100))
        ours, api = race(
            partial(seconds, run, "run", scenario, "--json"),
            partial(seconds, lambda: play(requests, flows.open_session(100)).finish()),
        )
    ratio("run --json on 200,000 requests, over the API", ours, api, "s")
    [start] = race(partial(seconds, run, "fix", Path(__file__).parents[1] / "examples/book.csv"))
    report("b3call fix, from start to exit", f"{start:.2f} s", "")


def proofs() -> None:
    engine, everything = race(
        partial(seconds, run, "prove", "the_engine_does"), partial(seconds, run, "prove"), turns=1
    )
    ratio("b3call prove, over the engine's own proof", everything, engine, "s")


def auditing() -> None:
    def times(folder: Path, events: int) -> tuple[float, float, int]:
        scenario, log = folder / "flow.jsonl", folder / "events.jsonl"
        # This flow gives nearly 1.6 events a request, with its trades.
        scenario.write_text(flows.scenario(flows.mixed(events * 16 // 25, 200), 100))

        def write() -> None:
            with log.open("wb") as stream:
                run("run", scenario, "--json", output=stream)

        wrote, judged = race(
            partial(seconds, write), partial(seconds, run, "audit", scenario, log), turns=2
        )
        return wrote, judged, log.read_bytes().count(b"\n")

    with tempfile.TemporaryDirectory() as folder:
        (_, short, few), (wrote, long, many) = (times(Path(folder), n) for n in (250_000, 10**6))
    ratio(f"audit of {many:,} events, over run --json", long, wrote, "s")
    ratio(
        f"audit's cost an event, over that at {few:,}", long / many * 1e6, short / few * 1e6, "us"
    )


def awkward_audits() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scenario, log = Path(folder, "scenario.jsonl"), Path(folder, "events.jsonl")
        for case in audits.CASES:
            for size in (case.size // 4, case.size):
                case.write(size, scenario, log)
                audit = partial(run, "audit", scenario, log, *case.flags.split(), code=case.code)
                wrote, judged = race(
                    partial(seconds, run, "run", scenario, "--json"), partial(seconds, audit)
                )
                what = f"audit, {case.name.format(size)}, over run --json"
                ratio(what, judged, wrote, "s")


def capture() -> None:
    """A day with one packet in twenty in the closing call, and a capture of the call alone."""

    def peak(path: Path) -> int:
        tracemalloc.start()
        examine(Feed([path], 2**20, lambda: None), Options())
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    sizes = (400_000, 20_000), (100_000, 5000), (0, 40_000), (0, 10_000), (25_000, 5000)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.pcap") for number in range(len(sizes))]
        packets = [capturing.write(path, *size) for path, size in zip(paths, sizes, strict=True)]
        trials = (
            partial(seconds, run, "capture", path) for path in (capturing.EXAMPLE, *paths[:4])
        )
        start, *times = race(*trials, turns=2)
        more, less = peak(paths[1]), peak(paths[4])
    for what, long, short in (("a day", 0, 1), ("a call alone", 2, 3)):
        speed, detail = packets[long] / times[long], f"{packets[long]:,} in {times[long]:.1f} s"
        report(f"capture of {what}, packets a second", f"{speed:,.0f}", detail)
        many, few = ((times[each] - start) / packets[each] * 1e6 for each in (long, short))
        ratio("its cost a packet, over a quarter as many", many, few, "us")
    ratio("capture's memory at 100,000 packets, over 25,000", more / 1e6, less / 1e6, "MB")


if __name__ == "__main__":
    against_the_sweep(200, 100_000)
    against_the_sweep(2000, 40_000)
    closing()
    depth()
    awkward()
    each_choice()
    command_line()
    proofs()
    auditing()
    awkward_audits()
    capture()
