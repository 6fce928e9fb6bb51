"""Makes the vectors: Z3's scenarios, the crafted and the seeded ones, with the model's answers."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress

from msgspec.structs import replace

from b3call import RULE_SETS, InputError, RuleSet, load_rules
from b3call.inputs.units import format_time, parse_time
from b3call.rulesets.choices import Choices, choices_of, with_choices
from b3call.rulesets.loading import from_table
from b3call.spec.rules import SECOND
from b3call_formats import wire
from b3call_oracle import seeded
from b3call_oracle.cases import Case, Line, answer, spelt_out, under, version_1_rules
from b3call_oracle.vectors import crafted, topics
from b3call_oracle.vectors.crafted import Input
from b3call_proofs.catalogue import cited
from b3call_proofs.search import families
from b3call_proofs.search.witnesses import Coverage

_CHOSEN = "Sent only when this choice is made."
_SEEDED = "Seeded: long and crowded."
_LONG_BOOKS = ((60, 4), (60, 12), (200, 40), (200, 300), (700, 400))  # orders, levels
_LONG_SESSIONS = ((220, 3, 500), (220, 7, 0), (220, 24, 500))  # requests, levels, the middle tick
_LEAST_IMBALANCE: Choices = {"tie_break": "least_imbalance"}


def session_vectors(rules: RuleSet) -> list[Case]:
    return [*derived_sessions(rules), *_sessions(rules, _written(rules))]


def written_vectors() -> Iterator[Case]:
    """Every shipped vector that needs no solver."""
    books = [*crafted.books()]
    for number, (orders, levels) in enumerate(_LONG_BOOKS, 1):
        books.append((f"crowded-{number}", _SEEDED, seeded.book(str(number), orders, levels)))
    for name, book in crafted.ties():
        books.append((f"choice-tie-break-{name}", _CHOSEN, under(book, _LEAST_IMBALANCE)))
    yield from _books(books)
    for rules in map(load_rules, RULE_SETS):
        yield from _sessions(rules, _written(rules))
        yield from _for_choices(rules)
        yield from for_least_imbalance(rules)
    # Values that none of B3's texts has. A user's rule file gets the like when it is checked.
    values = {"cancel_participating": 20, "cancel_before_call": "never"}
    own = from_table({"extends": "dap", "name": "rule-file", **values})
    cancels = [each for each in crafted.sessions(own) if "cancel" in each[0]]
    yield from _sessions(own, cancels, "rule-file")


def for_least_imbalance(rules: RuleSet) -> list[Case]:
    """What the other sessions show only under the reference."""
    lines = under(crafted.only_a_fill_changes(rules), _LEAST_IMBALANCE)
    return _sessions(rules, [("choice-tie-break-only-a-fill-changes", _CHOSEN, lines)])


def derived_books() -> list[Case]:
    def as_book(header: Line, *requests: Line) -> list[Line]:
        keys = wire.BookOrder.__struct_fields__
        orders = [{key: each[key] for key in keys} for each in requests[:-1]]
        reference = header["instruments"][0].get("reference")
        return [{"type": "book", "tick": "0.005", "reference": reference, "orders": orders}]

    derived = [as_book(*lines) for lines in _coverage(load_rules("dap")).scenarios(families.book)]
    return _books((f"book-{_digest(book)}", _about(families.book), book) for book in derived)


def derived_sessions(rules: RuleSet) -> list[Case]:
    coverage = _coverage(rules)
    derived = (
        (f"{family.__name__}-*", _about(family), lines)
        for family in families.FAMILIES
        for lines in coverage.scenarios(family)
    )
    return _sessions(rules, derived)


def _coverage(rules: RuleSet) -> Coverage:
    """Vectors are version 1 lines, so Z3 follows the paths of that version's tie-break."""
    tie_break = choices_of(rules).get("tie_break", wire.TIE_BREAKS[1])
    return Coverage(replace(rules, tie_break=tie_break))


def _written(rules: RuleSet) -> Iterator[Input]:
    yield from crafted.sessions(rules)
    for number, sizes in enumerate(_LONG_SESSIONS, 1):
        with suppress(InputError):
            lines = seeded.session(f"{rules.name}:{number}", rules, *sizes)
            yield f"crowded-{number}", _SEEDED, lines


def _for_choices(rules: RuleSet) -> Iterator[Case]:
    """Sessions that tell each choice from its default."""

    def case(name: str, session: list[Line], choices: Choices) -> Case:
        lines, name = under(session, choices), f"{rules.name}/choice-{name}"
        citations = cited({*topics.topics(lines), *choices}, rules)
        return Case(name, "session", rules.name, _CHOSEN, *citations, lines, answer(lines))

    def spelt(session: list[Line]) -> list[Line]:
        return [spelt_out(session[0] | {"rules": rules.name}), *session[1:]]

    by_fill: Choices = {"participation": "fill"}
    written = {name: lines for name, _, lines in crafted.sessions(with_choices(rules, by_fill))}
    ties = seeded.session(f"{rules.name}:ties", rules, 90, 4)
    yield case("tie-break", spelt(ties), _LEAST_IMBALANCE)
    yield case("participation", spelt(written["a-busy-queue"]), by_fill)
    next_year = spelt(written["blocks-the-nearest-is-next-year"])
    yield case("first-year", next_year, {"first_year": "nearest_maturity"})
    if rules.name == "oc1":  # where a cancel's answer shows whether the order would trade
        yield case("participation-rejoining", spelt(written["orders-rejoin-a-queue"]), by_fill)
    extended = _twice_extended(rules, written["listing-2026-01-12"][0])
    yield case("seeded-draw", extended, {"random_min_seconds": 15, "random_max_seconds": 28})
    if rules.name == "dap":  # the shortest listing
        yield case("seeded-draw-from-1-ms", extended, {"random_max_seconds": 28})


def _twice_extended(rules: RuleSet, header: Line) -> list[Line]:
    """The ticks, the matches and the draw are left to the engine."""
    symbol, start = header["instruments"][0]["symbol"], parse_time(header["start"])
    lines = [header | {"rules": rules.name, "seed": 7}]
    ends = rules.call_seconds, rules.call_seconds + rules.extension_seconds
    for n, seconds in enumerate((1, *ends)):
        time = format_time(start + seconds * SECOND - 1)
        new = wire.New(time, symbol, f"o{n}", "sell" if n else "buy", "5.00", 100 * (3 - n))
        lines.append(wire.plain(new))
    return [*lines, {"type": "end"}]


def _books(inputs: Iterable[Input]) -> list[Case]:
    return _distinct(
        Case(f"fixing/{name}", "fixing", None, about, *cited(topics.BOOK), lines, answer(lines))
        for name, about, lines in inputs
    )


def _sessions(rules: RuleSet, inputs: Iterable[Input], own_folder: str = "custom") -> list[Case]:
    field = version_1_rules(rules)
    folder = field if isinstance(field, str) else own_folder
    cases = []
    for name, about, (header, *rest) in inputs:
        with suppress(InputError):  # a user's rule set may not fit a listing into the day
            lines = [spelt_out(header | {"version": 1, "rules": field}), *rest]
            name = f"{folder}/{name.replace('*', _digest(lines))}"
            citations = cited({*topics.topics(lines)}, rules)
            cases.append(Case(name, "session", rules.name, about, *citations, lines, answer(lines)))
    return _distinct(cases)


def _about(family: object) -> str:
    return f"Derived by Z3. {family.__doc__}"


def _digest(lines: list[Line]) -> str:
    """A derived vector is named by its input, so a name never comes to mean something else."""
    return hashlib.sha256(wire.encode_lines(lines)).hexdigest()[:8]


def _distinct(cases: Iterable[Case]) -> list[Case]:
    return list({case.name: case for case in cases}.values())
