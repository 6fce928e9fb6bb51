"""Printing. Whatever a user wrote is shown as plain text, never as markup or control codes."""

import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal

from b3call_oracle import wire


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:f}" if isinstance(value, Decimal) else printable(str(value))


def say(text: str = "") -> None:
    print(printable(text))


def warn(text: str) -> None:
    print(f"b3call: warning: {printable(text)}", file=sys.stderr)


def print_json(*values: object) -> None:
    sys.stdout.buffer.write(wire.encode_lines(values))


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Numbers go to the right. Into a pipe nothing is wrapped, so that rows can be searched."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, header in enumerate(headers):
        numeric = any(isinstance(row[index], int | Decimal) for row in rows)
        table.add_column(
            Text(cell(header)), justify="right" if numeric else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(cell(value)) for value in row))
    console = Console(width=None if sys.stdout.isatty() else 400)
    with console.capture() as captured:
        if title:
            console.print(Text(cell(title), style="bold"))
        console.print(table)
    print("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))
