"""Printing. Whatever a user wrote is shown as plain text, never as markup or control codes."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import starmap, zip_longest
from typing import NoReturn

from b3call.inputs.errors import printable as printable
from b3call_formats import wire


def cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:f}" if isinstance(value, Decimal) else printable(str(value))


def say(text: str = "") -> None:
    """On a terminal, a long line is wrapped at its words."""
    text, columns = printable(text), shutil.get_terminal_size().columns
    if sys.stdout.isatty() and len(text) > columns:
        indent = " " * (len(text) - len(text.lstrip()) + 2)
        text = textwrap.fill(text, columns, subsequent_indent=indent, break_on_hyphens=False)
    print(text)


def warn(text: str) -> None:
    print(f"b3call: warning: {printable(text)}", file=sys.stderr)


def fail(text: str, code: int) -> NoReturn:
    print(f"b3call: {printable(text)}", file=sys.stderr)
    sys.exit(code)


def print_json(*values: object) -> None:
    sys.stdout.buffer.write(wire.encode_lines(values))


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Numbers go to the right. Into a pipe nothing is wrapped, so that rows can be searched."""
    rows = list(rows)
    texts = [[cell(value) for value in row] for row in (headers, *rows)]
    widths = [max(1, *map(len, column)) for column in zip(*texts, strict=True)]
    numeric = [any(isinstance(row[n], int | Decimal) for row in rows) for n in range(len(headers))]
    if sys.stdout.isatty():
        widths = _narrowed(widths, texts)
    underlines = ["-" * width if name else "" for name, width in zip(headers, widths, strict=True)]
    texts.insert(1, underlines)
    if title:
        say(title)
    for row in texts:
        for line in zip_longest(*map(_wrap, row, widths), fillvalue=""):
            cells = zip(line, widths, numeric, strict=True)
            print("  ".join(starmap(_aligned, cells)).rstrip())
    say()


def _aligned(text: str, width: int, to_the_right: bool) -> str:
    return text.rjust(width) if to_the_right else text.ljust(width)


def _narrowed(widths: list[int], texts: list[list[str]]) -> list[int]:
    """To fit the terminal if that breaks no word, taking from the column with most to spare."""
    words = [" ".join(column).split(" ") for column in zip(*texts, strict=True)]
    least = [max(map(len, column)) for column in words]
    spare = [width - word for width, word in zip(widths, least, strict=True)]
    whole = sum(widths) + 2 * (len(widths) - 1)
    for _ in range(whole - shutil.get_terminal_size().columns):
        spare[spare.index(max(spare))] -= 1
    return [max(1, word + max(0, extra)) for word, extra in zip(least, spare, strict=True)]


def _wrap(text: str, width: int) -> list[str]:
    return [text] if len(text) <= width else textwrap.wrap(text, width)
