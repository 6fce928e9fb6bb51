from pathlib import Path
from typing import Annotated

import typer

from b3call import InputError, Instrument, RuleSet, load_rules
from b3call.inputs.units import parse_time
from b3call_cli.options import Choose, DecimalMark, Json, Listing, Rules, inputs, read_choices
from b3call_cli.output import fail, print_json, warn
from b3call_cli.progress import progress
from b3call_cli.verdict import Allow, Tolerance
from b3call_formats.listings import read_any_listing
from b3call_formats.tables.table import Options as TableOptions
from b3call_formats.tables.times import read_start

MEBIBYTE = 2**20


def capture(
    paths: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="pcap or pcapng, gzipped or not.")
    ],
    symbol: Annotated[
        list[str] | None,
        typer.Option("--symbol", metavar="SYMBOL", help="Only this instrument. Repeatable."),
    ] = None,
    rules: Rules = None,
    closing_from: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="Take each first auction from then on as a closing call."
        ),
    ] = None,
    listing: Listing = None,
    decimal: DecimalMark = None,
    choose: Choose = None,
    allow: Allow = None,
    tolerance: Tolerance = 100,
    save: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each auction's scenario and log.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Judge the auctions in a capture of B3's market data.

    Give the incremental, instrument and snapshot streams of Binary UMDF, in any order. It only
    reads files.

    \b
    Example:
      b3call capture incremental.pcap.gz instrument.pcap.gz snapshot.pcap.gz
    """
    from b3call_cli.capture_text import print_findings
    from b3call_formats.captures.feed import Feed
    from b3call_oracle.capture.examiner import Options, examine
    from b3call_oracle.cases import EVENT_TYPES
    from b3call_oracle.conformance.terms import checked_terms

    listed = _Listing(listing, TableOptions(decimal, warn))
    options = Options(
        rules=load_rules(rules) if rules else None,
        choices=read_choices(choose),
        terms=checked_terms(EVENT_TYPES, allow or (), (), tolerance),
        symbols=frozenset(
            each.strip().upper() for given in symbol or () for each in given.split(",")
        ),
        closing_from=None if closing_from is None else _time_of_day(closing_from),
        listing=listed.of,
        save=save,
        inputs=tuple(inputs(rules, listing, *paths)),
    )
    for path in options.inputs:
        path.stat()  # now, and not after an hour of reading
    with progress("MiB read", sum(path.stat().st_size for path in paths) // MEBIBYTE) as advance:
        findings = examine(Feed(paths, MEBIBYTE, advance), options)
    listed.check()
    if as_json:
        print_json(findings)
    else:
        print_findings(findings, options.terms.allow)
    if findings.damage:
        fail("; ".join(findings.damage), 2)
    raise typer.Exit(1 if findings.conforms is False else 0)


def _time_of_day(text: str) -> int:
    try:
        return parse_time(read_start(text, ""))
    except InputError:
        raise InputError(f"--closing-from: expected a time such as 16:10, got {text!r}") from None


class _Listing:
    """A listing is read for one product at a time, and need not have all those of a capture."""

    def __init__(self, path: Path | None, options: TableOptions) -> None:
        self._path, self._options = path, options
        self._read: dict[tuple[str, str], dict[str, Instrument]] = {}
        self._errors: list[InputError] = []

    def of(self, rules: RuleSet, date: str) -> dict[str, Instrument]:
        key = rules.product, date
        if self._path and key not in self._read:
            self._read[key] = {}
            try:
                found = read_any_listing(self._path, rules, date, self._options)
                self._read[key] = {each.symbol: each for each in found}
            except InputError as error:
                self._errors.append(error)
        return self._read.get(key, {})

    def check(self) -> None:
        if self._errors and not any(self._read.values()):
            raise self._errors[0]
        for error in self._errors:
            warn(f"{error}; the capture's own references are used for that product")
