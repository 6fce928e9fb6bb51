"""The file of vectors that are known to fail: one a line, with the rules that it goes against."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO, get_args

from b3call import InputError
from b3call.inputs.errors import quote, suggest
from b3call.rulesets.citations import TOPICS, index
from b3call_formats import lines
from b3call_oracle.conformance.departures import Departure, Kind

Known = Mapping[str, frozenset[str]]  # by vector; with no rules, it may go against any
NEVER_KNOWN = ("crash", "hang")
_HEADING = "# Each vector that is known to fail, and the rules that it goes against.\n"


def rules_against(departures: Iterable[Departure]) -> frozenset[str]:
    """The clauses and readings or, for a departure that has none, its kind."""
    # An unclear one goes by what it would be, since `check` may decide that only at its end.
    decided = (each.otherwise or each for each in departures)
    names = (each.source or each.kind for each in decided)
    return frozenset(name for several in names for name in several.split(", "))


def is_known(departures: list[Departure], rules: frozenset[str]) -> bool:
    if any(each.kind in NEVER_KNOWN for each in departures):
        return False
    named = (rules_against([each]) <= rules or each.kind in rules for each in departures)
    return not rules or all(named)


def read(path: Path, is_vector: Callable[[str], bool], own_clauses: Iterable[str] = ()) -> Known:
    """A line is a name, and then maybe rules with commas between them; # starts a comment."""
    kinds = [kind for kind in get_args(Kind) if kind not in NEVER_KNOWN]
    own = [name for several in own_clauses for name in several.split(", ")]
    valid = [*index()["readings"], *index()["clauses"], *own, *kinds, *TOPICS]
    known: dict[str, frozenset[str]] = {}
    with path.open("rb") as stream:
        for number, words in _entries(stream):
            try:
                name, rules = _entry(words, is_vector, valid)
                known[name] = known.get(name, rules) | rules
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
    return known


def _entries(stream: BinaryIO) -> Iterator[tuple[int, list[str]]]:
    """The words of each line that has any. A carriage return alone ends a line too."""
    for first, text in lines.numbered(stream):
        for number, line in enumerate(text.splitlines(), first):
            if words := line.decode(errors="replace").partition("#")[0].split():
                yield number, words


def _entry(
    words: list[str], is_vector: Callable[[str], bool], valid: list[str]
) -> tuple[str, frozenset[str]]:
    name, *rest = words
    if not is_vector(name):
        raise InputError(f"no vector is named {quote(name)}")
    rules = [rule for each in " ".join(rest).split(",") if (rule := each.strip())]
    for rule in rules:
        if rule in NEVER_KNOWN:
            raise InputError(f"a {rule} is never a known failure")
        if rule not in valid:
            hint = suggest(rule, valid)
            hint = hint if hint.startswith("did you") else "expected one such as R1 or oc1 VI"
            raise InputError(f"{quote(rule)} is no rule; {hint}")
    return name, frozenset(rules)


def written(failures: Mapping[str, list[Departure]]) -> bytes:
    """The file for these vectors, less those that crashed or hung."""
    entries = [
        f"{name}  {', '.join(sorted(rules_against(departures)))}\n"
        for name, departures in failures.items()
        if is_known(departures, frozenset())
    ]
    return "".join([_HEADING, *entries]).encode()
