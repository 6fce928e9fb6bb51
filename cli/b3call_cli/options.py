"""Options that several commands share."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from b3call import RULE_SETS, InputError
from b3call.inputs.errors import quote
from b3call.rulesets.choices import DEFAULTS, checked
from b3call_formats.tables.numbers import Mark

RULES_HELP = f"A rule set ({', '.join(RULE_SETS)}) or your own TOML rule file."
DATE_HELP = "The trade date: 2026-01-31 or 31/01/2026."

Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
Rules = Annotated[str | None, typer.Option("--rules", metavar="RULES", help=RULES_HELP)]
Listing = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="B3's price report, or a table of symbol and maybe reference, previous, tick.",
    ),
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the curves: .svg, .png or .pdf.")
]
DecimalMark = Annotated[
    Mark | None, typer.Option("--decimal", help="The decimal mark, if a table does not show it.")
]
Choose = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=VALUE",
        help="Another reading, such as participation=fill. It can be repeated.",
    ),
]


def read_choices(given: list[str] | None, flag: str = "--choose") -> dict[str, str | int]:
    choices: dict[str, str | int] = {}
    for each in given or ():
        key, equals, text = (part.strip() for part in each.partition("="))
        if not equals:
            keys = ", ".join(DEFAULTS)
            raise InputError(f"{flag}: expected KEY=VALUE with a key of {keys}, got {quote(each)}")
        value = int(text) if re.fullmatch(r"-?[0-9]{1,18}", text) else text
        if choices.setdefault(key, value) != value:
            raise InputError(f"{flag}: {quote(key)} is given two values")
    return checked(choices, where=flag)


def inputs(rules: str | None, *paths: Path | None) -> list[Path]:
    """The files that a command reads, and so must not write."""
    own_rules = Path(rules) if rules and rules not in RULE_SETS else None
    return [path for path in (own_rules, *paths) if path]


def picture_format(path: Path, formats: Mapping[str, str]) -> str:
    if path.suffix.lower() not in formats:
        raise InputError(f"{path}: expected a name that ends in one of {', '.join(formats)}")
    return formats[path.suffix.lower()]
