"""The one exception for malformed input. A request the rules refuse is an event, not an error."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The input is malformed, and nothing was changed."""


def quote(value: object) -> str:
    """A user's value, short and with its control characters escaped."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of over 60 digits"
    text = repr(value[:61] if isinstance(value, str) else value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of an error about an unknown word."""
    known = list(known)
    close = get_close_matches(word[:60].lower(), known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"expected one of {', '.join(known)}"
