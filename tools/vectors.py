"""Adds to the shipped vectors what they lack. With --check it only fails if they lack anything.

Users' files name vectors, so none is ever dropped and no input is changed. If the model now answers
one otherwise, this fails; when that is a correction, --correct stores the new answer.

They lack something if a crafted or seeded input is not stored, or if they leave a branch of
`spec/` untaken. Z3 is asked only then, and only its scenarios that take such a branch are added.
"""

import dis
import inspect
import linecache
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

from b3call import RULE_SETS, load_rules, spec
from b3call_formats import wire
from b3call_oracle import vectors
from b3call_oracle.cases import Case, answer
from b3call_oracle.vectors import making

FILES = {
    str(path)
    for path in Path(spec.__file__).parent.glob("*.py")
    if not path.name.startswith(("settlement", "compounding"))  # settlement is not judged
}

# Branches that no session or book can take: by function, how many and why.
UNREACHABLE: dict[str, tuple[int, str]] = {
    "<listcomp>": (3, "it builds the machine, when the module is loaded"),
    "Book.uncross": (1, "it is called only when there is a price, and so something to trade"),
    "Pairing.step": (1, "the theoretical quantity always ends with an order of one side"),
    "Queues.in_order": (1, "the pairing stops at its last trade, and never asks for more"),
    "_Tree.add": (1, "slots are counted from 1, so the loop always turns"),
    "carried": (3, "only settlement uses it"),
    "carried_back": (1, "only settlement uses it"),
    "pair": (1, "its quantity is above zero, so the loop always turns"),
}

Site = tuple[CodeType, int]  # a function, and its entry (-1) or an instruction that can jump
Taken = set[tuple[CodeType, int, int]]  # a site, and where it went from there


def functions(code: CodeType) -> Iterator[CodeType]:
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from functions(inner)
    steps = [each for each in dis.get_instructions(code) if each.opname != "RESUME"]
    is_stub = len(steps) <= 2 and all(each.argval is None for each in steps)  # its body is `...`
    if code.co_flags & inspect.CO_OPTIMIZED and not is_stub:
        yield code


def sites() -> Iterator[tuple[Site, int, int]]:
    """Each with its ways on and its line. The halves of `a and b` are separate instructions."""
    for file in sorted(FILES):
        for code in functions(compile(Path(file).read_text("utf-8"), file, "exec")):
            yield (code, -1), 1, code.co_firstlineno
            offset = None
            for each in dis.get_instructions(code):
                offset = each.offset if offset is None else offset  # of any prefix that it has
                if "_IF_" in each.opname or each.opname == "FOR_ITER":
                    yield (code, offset), 2, (each.positions and each.positions.lineno) or 0
                offset = offset if each.opname == "EXTENDED_ARG" else None


def taken_by(cases: Iterable[Case]) -> Taken:
    steps: dict[CodeType, set[tuple[int, int]]] = {}

    def called(frame: FrameType, *_: object) -> Any:
        if frame.f_code.co_filename not in FILES:
            return None
        seen, last = steps.setdefault(frame.f_code, {(-1, 0)}), frame.f_lasti

        def stepped(frame: FrameType, event: str, _: object) -> Any:
            nonlocal last
            if event == "opcode":
                seen.add((last, last := frame.f_lasti))
            return stepped

        frame.f_trace_opcodes, frame.f_trace_lines = True, False
        return stepped

    sys._getframe().f_trace_opcodes = True  # Python 3.12 needs this set somewhere first
    sys.settrace(called)
    try:
        for case in cases:
            answer(case.input)
    finally:
        sys.settrace(None)
    return {(code, *step) for code, seen in steps.items() for step in seen}


def untaken(taken: Taken) -> dict[str, list[str]]:
    """By function, the line of each branch that was not taken."""
    missed: dict[str, list[str]] = {}
    gone = Counter((code, offset) for code, offset, _ in taken)
    for (code, offset), ways, line in sites():
        text = linecache.getline(code.co_filename, line).strip()
        for _ in range(ways - gone[code, offset]):
            missed.setdefault(code.co_qualname, []).append(text)
    return missed


def unexplained(taken: Taken) -> list[str]:
    missed = untaken(taken)
    return [
        f"{name}: {len(missed.get(name, ()))} untaken, {explained} explained: {missed.get(name)}"
        for name in sorted({*missed, *UNREACHABLE})
        if len(missed.get(name, ())) != (explained := UNREACHABLE.get(name, (0, ""))[0])
    ]


def derived(taken: Taken) -> Iterator[Case]:
    """Those of Z3's scenarios that take a new branch, which they add to `taken`."""
    sessions = map(making.derived_sessions, map(load_rules, RULE_SETS))
    for case in chain(making.derived_books(), chain.from_iterable(sessions)):
        if untaken(more := taken | taken_by([case])) != untaken(taken):
            taken |= more
            yield case
        if not unexplained(taken):
            return


def main(*flags: str) -> int:
    if flags not in ((), ("--check",), ("--correct",)):
        sys.exit(__doc__)
    cases = vectors.stored()
    if changed := list(vectors.changed()):
        if flags != ("--correct",):
            sys.exit(f"the model answers {len(changed)} vectors otherwise, such as {changed[0]}")
        for case in cases:
            case.output = answer(case.input)
    names = {case.name for case in cases}
    added = [case for case in making.written_vectors() if case.name not in names]
    if flags == ("--check",) and added:
        sys.exit(f"{added[0].name} is not stored: run tools/vectors.py")
    taken = taken_by([*cases, *added])
    if flags != ("--check",):
        added += derived(taken) if unexplained(taken) else ()
        vectors.STORE.write_bytes(wire.encode_lines([*cases, *added]))
    total, missed = sum(ways for _, ways, _ in sites()), sum(map(len, untaken(taken).values()))
    print(
        f"{len(cases) + len(added)} vectors take {total - missed} of the {total} branches of spec/"
    )
    for fault in (faults := unexplained(taken)):
        print(fault)
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
