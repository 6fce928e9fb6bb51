import os
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from b3call import InputError, load_rules
from b3call_cli.options import Choose, Json, Rules, inputs, read_choices
from b3call_cli.output import printable, warn
from b3call_cli.progress import progress
from b3call_cli.verdict import Allow, Events, Ignore, Junit, Tolerance, conclude
from b3call_formats import files, wire

if TYPE_CHECKING:
    from b3call_oracle.conformance import Report


def check(
    command: Annotated[list[str], typer.Argument(help="How to start it, after --.")],
    level: Annotated[
        Literal["fixing", "auction", "session"] | None,
        typer.Option(help="Only this level. Auctions, with no clock, are sent only if named."),
    ] = None,
    rules: Rules = None,
    choose: Choose = None,
    random: Annotated[
        int, typer.Option(metavar="N", min=0, help="Generated cases at each level.")
    ] = 100,
    seed: Annotated[int, typer.Option(metavar="S", help="Seeds the generated cases.")] = 0,
    case: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|FILE", help="Part of a vector's name, or a saved failure."),
    ] = None,
    allow: Allow = None,
    events: Events = None,
    ignore: Ignore = None,
    tolerance: Tolerance = 0,
    skip: Annotated[
        list[str] | None,
        typer.Option(
            metavar="INPUTS",
            help="Leave out negative-prices, long-decimals, large-quantities, locks, lots "
            "or before-start.",
        ),
    ] = None,
    known_failures: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Vectors that must still fail, and by which rules."),
    ] = None,
    write_known_failures: Annotated[
        Path | None, typer.Option(metavar="FILE", help="List the vectors that fail, in that form.")
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time allowed for each case.")
    ] = 10,
    fail_fast: Annotated[bool, typer.Option("--fail-fast", help="Stop at a failure.")] = False,
    save: Annotated[
        Path, typer.Option(metavar="DIR", help="Where scenarios that fail are written.")
    ] = Path("b3call-failures"),
    junit: Junit = None,
    as_json: Json = False,
) -> None:
    """Check your engine with vectors and generated cases.

    It may have either tie-break, if it holds to one throughout; --choose tie_break= pins one.

    Exits with 0 if it conforms; 1 if it differs, crashes or hangs; 2 if it cannot be started.

    \b
    Example:
      b3call check --level auction --rules oc1 -- python examples/auction.py
    """
    from b3call_oracle import cases, vectors
    from b3call_oracle.conformance import known_failures as known_file
    from b3call_oracle.conformance import terms
    from b3call_oracle.conformance.checker import Engine, check_engine
    from b3call_oracle.conformance.plan import Plan, read_cases
    from b3call_oracle.conformance.process import Process
    from b3call_oracle.conformance.skips import SKIPPABLE

    if not 0 < timeout <= 86_400:
        raise InputError("--timeout: expected more than 0 seconds, and at most a day")
    if save.exists() and not save.is_dir():
        raise InputError(f"{save}: expected a folder for --save")
    judged = terms.checked_terms(events or cases.EVENT_TYPES, allow or (), ignore or (), tolerance)
    choices, skipped = read_choices(choose), terms.among("skip", skip or (), SKIPPABLE)
    only = load_rules(rules) if rules else None
    saved = [each for each in case or () if each.endswith(".jsonl") or Path(each).is_file()]
    paths, patterns = [*map(Path, saved)], [each for each in case or () if each not in saved]
    read = inputs(rules, known_failures, *paths)
    if write_known_failures and write_known_failures.resolve() in map(Path.resolve, read):
        raise InputError(f"{write_known_failures}: this is an input, and will not be overwritten")
    with progress("Preparing the vectors", 1):
        offered = vectors.load(level, only) if patterns or not case else []
    levels = [] if case else sorted({each.level for each in offered})
    plan = Plan(offered, judged, only, choices, levels, random, seed, skipped, fail_fast=fail_fast)
    plan.patterns, plan.saved = patterns, [each for path in paths for each in read_cases(path)]
    if known_failures:
        own_clauses = only.clauses.values() if only else ()
        plan.known = known_file.read(known_failures, vectors.exists(only, offered), own_clauses)
    chosen = plan.cases()
    if patterns and len(chosen) == len(plan.saved):
        where = "at this level" if level else "without --level auction"
        raise InputError(f"--case: no vector has such a name {where}; `b3call vectors` lists them")
    if any(each.level == "auction" for each in chosen):
        judged.for_an_auction()  # for its error
    process = Process(command, timeout)
    with (
        tempfile.TemporaryDirectory() as scratch,
        progress("Checking", len(chosen) + random * len(levels)) as advance,
        process.running(),
    ):
        os.environ["HYPOTHESIS_STORAGE_DIRECTORY"] = scratch  # not the user's folder
        engine = Engine(process, process.case_stderr, process.stop, process.forget_stderr)
        report = check_engine(engine, plan, advance)
    from_files = {each.name for each in plan.saved}
    outputs = _scenarios(report, save, from_files)
    if write_known_failures and report.stopped:
        warn(f"{write_known_failures} is not written, as the check stopped early")
    elif write_known_failures:
        outputs[write_known_failures] = known_file.written(report.failed_vectors(from_files))
    files.write_all(outputs, read)
    if report.conforms:
        for line in process.stderr.decode(errors="replace").splitlines()[-10:]:
            print(f"stderr: {printable(line)}", file=sys.stderr)
    conclude(report, junit, as_json, read)


def _scenarios(report: "Report", folder: Path, from_files: set[str]) -> dict[Path, bytes]:
    """One for each way of failing, unless it came from a file. The report is told where each is."""
    scenarios = {}
    for first, *_ in report.groups():
        if first.name not in from_files:
            first.saved = str(path := folder / f"{first.name.replace('/', '-')}.jsonl")
            scenarios[path] = wire.encode_lines((first.shrunk or first).input)
    return scenarios
