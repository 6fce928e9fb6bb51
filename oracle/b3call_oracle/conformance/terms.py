"""The terms on which an engine is judged, and the checks of the names a user gives for them."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

from b3call import InputError
from b3call.inputs.errors import quote, suggest
from b3call.rulesets.citations import index
from b3call_oracle.cases import AUCTION_TYPES, EVENT_TYPES, Level

IGNORABLE = ("fills", "imbalance", "block", "ends")
# What may be allowed besides a reading.
ANY_CLEARING_PRICE, MERGED_UPDATES = "tie-break", "merged-updates"
MOST_TOLERANCE = 5000  # ms; a sixth of the shortest phase in any of B3's texts
TYPES_SHOWN = 5


class Terms(NamedTuple):
    events: Collection[str] = EVENT_TYPES  # the types that are compared
    allow: Collection[str] = ()  # readings, and the two words above
    ignore: Collection[str] = ()
    tolerance: int = 0  # ms
    quick: bool = False  # only a pass is wanted: few guesses are tried, and a fault ends it

    def for_an_auction(self) -> "Terms":
        if not (events := [kind for kind in self.events if kind in AUCTION_TYPES]):
            raise InputError(f"events: an auction has only {', '.join(AUCTION_TYPES)}")
        return self._replace(events=events, tolerance=0)

    def limits(self, levels: Collection[Level], other_types: Collection[str]) -> Iterator[str]:
        """What is left out of a verdict on cases of these levels, each in a sentence."""
        has_clock = "session" in levels or "auction" not in levels
        if not has_clock:
            yield (
                "An auction has no clock, so the clauses on times, extensions, blocks, news, "
                "purges and orders before the start are left unchecked."
            )
        written = EVENT_TYPES if has_clock else AUCTION_TYPES
        if hidden := [kind for kind in written if kind not in self.events]:
            yield f"Events not compared: {', '.join(hidden)}."
        if self.ignore:
            yield f"Ignored: {', '.join(self.ignore)}."
        if self.tolerance and has_clock:
            yield f"Times were allowed a tolerance of {self.tolerance} ms."
        if other_types:
            names = ", ".join(map(quote, sorted(other_types)[:TYPES_SHOWN]))
            if len(other_types) > TYPES_SHOWN:
                names += f" and {len(other_types) - TYPES_SHOWN} more"
            yield f"Lines of other types were not compared: {names}."


def checked_terms(
    events: Iterable[str], allow: Iterable[str], ignore: Iterable[str], tolerance: int
) -> Terms:
    if not (types := among("events", events, EVENT_TYPES)):
        raise InputError("events: expected at least one type to compare")
    if type(tolerance) is not int or not 0 <= tolerance <= MOST_TOLERANCE:
        raise InputError(f"tolerance: expected 0 to {MOST_TOLERANCE} ms, got {quote(tolerance)}")
    readings = among("allow", allow, [*index()["readings"], ANY_CLEARING_PRICE, MERGED_UPDATES])
    return Terms(types, readings, among("ignore", ignore, IGNORABLE), tolerance)


def among(what: str, given: Iterable[str], known: Collection[str]) -> list[Any]:
    """Each item may itself be a list with commas."""
    names = {name.lower(): name for name in known}
    items = [given] if isinstance(given, str) else given
    words = [word.strip() for item in items for word in str(item).split(",")]
    for word in words:
        if word.lower() not in names:
            raise InputError(f"{what}: {quote(word)} is not known; {suggest(word, known)}")
    return list(dict.fromkeys(names[word.lower()] for word in words))
