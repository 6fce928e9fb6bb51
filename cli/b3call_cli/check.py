import os
import sys
import tempfile
from pathlib import Path
from typing import Annotated, Literal

import typer

from b3call import InputError, load_rules
from b3call_cli.options import Choose, Json, Rules, inputs, read_choices
from b3call_cli.output import printable
from b3call_cli.progress import progress
from b3call_cli.verdict import Allow, Events, Ignore, Junit, Tolerance, conclude
from b3call_formats import files, wire


def check(
    command: Annotated[list[str], typer.Argument(help="How to start it, after --.")],
    level: Annotated[
        Literal["fixing", "session"] | None, typer.Option(help="Only books, or only sessions.")
    ] = None,
    rules: Rules = None,
    choose: Choose = None,
    random: Annotated[
        int, typer.Option(metavar="N", min=0, help="Generated cases at each level.")
    ] = 100,
    seed: Annotated[int, typer.Option(metavar="S", help="Seeds the generated cases.")] = 0,
    case: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only vectors whose name has this; * matches anything."),
    ] = None,
    allow: Allow = None,
    events: Events = None,
    ignore: Ignore = None,
    tolerance: Tolerance = 0,
    skip: Annotated[
        list[str] | None,
        typer.Option(
            metavar="INPUTS", help="Send no negative-prices, long-decimals or large-quantities."
        ),
    ] = None,
    known_failures: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Names of vectors that must still fail.")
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
      b3call check --level fixing --allow R1,R2 -- node examples/fixing.js
    """
    from b3call_oracle import cases, vectors
    from b3call_oracle.conformance import terms
    from b3call_oracle.conformance.checker import Engine, check_engine
    from b3call_oracle.conformance.plan import Plan
    from b3call_oracle.conformance.process import Process
    from b3call_oracle.conformance.skips import SKIPPABLE

    if not 0 < timeout <= 86_400:
        raise InputError("--timeout: expected more than 0 seconds, and at most a day")
    if save.exists() and not save.is_dir():
        raise InputError(f"{save}: expected a folder for --save")
    judged = terms.checked_terms(events or cases.EVENT_TYPES, allow or (), ignore or (), tolerance)
    choices, skipped = read_choices(choose), terms.among("skip", skip or (), SKIPPABLE)
    only = load_rules(rules) if rules else None
    with progress("Preparing the vectors", 1):
        offered = vectors.load(level, only)
    names = {each.name for each in (*offered, *vectors.stored())}
    known = terms.known_failures(known_failures, names) if known_failures else ()
    levels = [] if case else sorted({each.level for each in offered})
    plan = Plan(offered, judged, only, choices, levels, random, seed, skipped, known, fail_fast)
    plan.patterns = case or ()
    if not (chosen := plan.cases()):
        raise InputError("--case: no vector has such a name; `b3call vectors` lists them")
    process = Process(command, timeout)
    with (
        tempfile.TemporaryDirectory() as scratch,
        progress("Checking", len(chosen) + random * len(levels)) as advance,
        process.running(),
    ):
        os.environ["HYPOTHESIS_STORAGE_DIRECTORY"] = scratch  # not the user's folder
        engine = Engine(process, process.take_stderr, process.stop, process.forget_stderr)
        report = check_engine(engine, plan, advance)
    read = inputs(rules, known_failures)
    scenarios = {}
    for first, *_ in report.groups():
        first.saved = str(path := save / f"{first.name.replace('/', '-')}.jsonl")
        scenarios[path] = wire.encode_lines((first.shrunk or first).input)
    files.write_all(scenarios, read)
    if report.conforms:
        for line in process.stderr.decode(errors="replace").splitlines()[-10:]:
            print(f"stderr: {printable(line)}", file=sys.stderr)
    conclude(report, junit, as_json, read)
