"""Reads a saved failure, or any other scenario, as cases to send again."""

from collections import deque
from pathlib import Path
from typing import Any

from b3call import InputError
from b3call_formats import lines
from b3call_formats.scenario import replay
from b3call_oracle.cases import LEVELS, Case, Line
from b3call_oracle.conformance.process import parse


def is_file(case: str) -> bool:
    """Or else part of a vector's name."""
    return case.endswith(".jsonl") or Path(case).is_file()


def read(path: Path) -> list[Case]:
    """Each line keeps the keys that it has in the file, even those that are null."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: expected a plain file for --case")
    deque(replay(path), maxlen=0)  # for its errors
    inputs: list[list[Line]] = []
    with path.open("rb") as stream:
        for _, text in lines.numbered(stream):
            line: Any = parse(text)
            if line["type"] in LEVELS:
                inputs.append([])
            inputs[-1].append(line)
    if inputs[-1][-1]["type"] not in ("book", "end"):
        inputs[-1].append({"type": "end"})
    cases = []
    for number, each in enumerate(inputs, 1):
        name = f"{path}:{number}" if len(inputs) > 1 else str(path)
        cases.append(Case(name, LEVELS[each[0]["type"]], None, "Saved.", [], [], each, []))
    return cases
