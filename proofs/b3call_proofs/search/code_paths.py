"""Records which way each call of a rule function went."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import FrameType
from typing import Any

_RULE_MODULES = (
    "orders", "curves", "book", "pairing", "admission", "lifecycle", "call", "engine", "blocks",
)  # fmt: skip
_FILES = {import_module(f"b3call.spec.{name}").__file__ for name in _RULE_MODULES}

CodePath = tuple[str, frozenset[int]]  # a function, and the instructions that one call of it ran


@contextmanager
def code_paths() -> Iterator[set[CodePath]]:
    """Instructions, not lines, so that the halves of `a and b` are told apart."""
    found: set[CodePath] = set()

    def called(frame: FrameType, *_: object) -> Any:
        code = frame.f_code
        if code.co_filename not in _FILES or code.co_name.startswith("<"):
            return None
        ran: set[int] = set()

        def stepped(frame: FrameType, event: str, _: object) -> Any:
            if event == "opcode":
                ran.add(frame.f_lasti)
            elif event == "return":
                found.add((code.co_qualname, frozenset(ran)))
            elif event == "exception":
                ran.add(-1)
            return stepped

        frame.f_trace_opcodes, frame.f_trace_lines = True, False
        return stepped

    before = sys.gettrace()
    sys._getframe().f_trace_opcodes = True  # Python 3.12 needs this set somewhere first
    sys.settrace(called)
    try:
        yield found
    finally:
        sys.settrace(before)
        found -= {path for path in found if -1 in path[1]}


def rule_site() -> tuple[str, int] | None:
    """The instruction of a rule function that is asking for the current decision, if one is."""
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals["__name__"].startswith("b3call_proofs."):
        frame = frame.f_back
    if frame and frame.f_code.co_filename in _FILES:
        return frame.f_code.co_qualname, frame.f_lasti
    return None
