"""What `check` and `audit` share: their options, and how they end."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from b3call_cli.output import print_json
from b3call_formats import files

if TYPE_CHECKING:
    from b3call_oracle.conformance import Report

Allow = Annotated[
    list[str] | None,
    typer.Option(
        metavar="READING",
        help="Tolerate departing from a reading, such as R1; or tie-break, for any price that "
        "clears; or merged-updates, for a feed that leaves some out. Repeatable.",
    ),
]
Events = Annotated[
    list[str] | None,
    typer.Option(metavar="TYPES", help="Compare only these event types, such as trade,result."),
]
Ignore = Annotated[
    list[str] | None,
    typer.Option(
        metavar="WHAT", help="What the engine does not report: fills, imbalance, block, ends."
    ),
]
Tolerance = Annotated[
    int,
    typer.Option(metavar="MS", help="Accept a clock that is off, or a lag, of up to this much."),
]
Junit = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a JUnit XML report.")]


def conclude(report: "Report", junit: Path | None, as_json: bool, read: list[Path]) -> None:
    if as_json:
        print_json(report.as_json())
    else:
        print(report)
    if junit:
        files.write_all({junit: report.as_junit()}, read)
    raise typer.Exit(0 if report.conforms else 1)
