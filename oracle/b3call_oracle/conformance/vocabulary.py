"""The words of the wire format, and what to make of a line that has another."""

from collections.abc import Collection, Iterator
from difflib import SequenceMatcher
from functools import lru_cache
from typing import get_args

from b3call.inputs.errors import quote, suggest
from b3call.spec.lifecycle import Stage
from b3call.spec.orders import Request
from b3call.spec.reporter import Outcome, Topic
from b3call_oracle.cases import KEYS, Line

# Types that are spelt rightly, though no answer needs them: `new` is no slip for `news`.
_OTHER_TYPES = ("session", "book", "new", "amend", "cancel", "clock", "settlement", "error")
_WORDS = {
    "request": get_args(Request),
    "topic": get_args(Topic),
    "phase": tuple(phase for phase in get_args(Stage) if phase != "pre_call"),
    "outcome": get_args(Outcome),
}
_WORD_KEY = {kind: key for kind, keys in KEYS.items() for key in keys if key in _WORDS}
_ALIKE = 0.85  # "trades" and "accept" are near misses, and "trace" and "pause" are not
TYPES_SHOWN = 5


@lru_cache(maxsize=256)
def type_meant(kind: str) -> str | None:
    """The type that an unknown one nearly is."""
    word = kind[:60].strip().lower()
    for known in () if kind in _OTHER_TYPES else KEYS:
        alike = sorted(word) == sorted(known) or SequenceMatcher(None, word, known).ratio() > _ALIKE
        if alike and word[0] == known[0]:
            return known
    return None


def wrong_word(line: Line) -> str | None:
    """Why a compared line's request, topic, phase or outcome is none of ours."""
    key = _WORD_KEY.get(line["type"])
    if not key or line[key] in _WORDS[key]:
        return None
    return f"{key}: {quote(line[key])} is not known; {suggest(line[key], _WORDS[key])}"


def not_compared(types: Collection[str]) -> Iterator[str]:
    """What a summary says of the lines of other types."""
    if types:
        names = ", ".join(map(quote, sorted(types)[:TYPES_SHOWN]))
        if len(types) > TYPES_SHOWN:
            names += f" and {len(types) - TYPES_SHOWN} more"
        yield f"Lines of other types were not compared: {names}."
