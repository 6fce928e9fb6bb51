"""The real `Ladder`, around one price. The rest of its ring is out of the code's reach."""

from functools import partial

from b3call.spec.containers import Ladder, Level
from b3call_proofs.kernel.objects import build, fields, require_same
from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.terms import Opaque, Term, all_of, number
from b3call_proofs.kernel.theorem import assume, rests_on, then
from b3call_proofs.refinement.lemmas.containers.fields import private_names
from b3call_proofs.refinement.lemmas.containers.ring import (
    a_level_changes_only_its_neighbours_links,
    is_between,
)
from b3call_proofs.symbolic.primitives.containers import (
    ABSENT,
    NOT_FOLLOWED,
    Entries,
    any_key,
    new_dict_by_price,
    no_entries,
)
from b3call_proofs.symbolic.primitives.sorted_list import AnySortedList

_NAMES = {name: Opaque(f"the level {name}") for name in ("here", "below", "above")}
_FURTHER = {link: Opaque(f"a level further {link}") for link in ("up", "down")}
_NEIGHBOURS = {"none": [], "one": ["above"], "several": ["above", "below"]}


class _Neighbourhood:
    """A price, and the levels next to it, with any prices and quantities."""

    def __init__(self, has_quantities: bool) -> None:
        self.price = number("the price")
        self.neighbours = _NEIGHBOURS[choose("the ladder's other levels", *_NEIGHBOURS)]
        self.values = {name: _any_level(name) for name in self.neighbours}
        here = _any_level("here") if has_quantities else {"bids": 0, "asks": 0}
        self.values["here"] = here | {"price": self.price}
        self.others: Term = len(self.neighbours)
        if self.neighbours:
            self.above = self.values[self.neighbours[0]]["price"]
            self.below = self.values[self.neighbours[-1]]["price"]
            assume(is_between(self.below, self.price, self.above))
        if "below" in self.neighbours:
            self.others = number("the number of other levels")
            assume(self.others >= 2, self.below != self.above)

    def ring(self, with_it: bool) -> dict[str, Term]:
        """Real levels by name. Each is linked up to the next, but for a gap after `above`."""
        names = ["here", *self.neighbours] if with_it else self.neighbours
        levels = {name: build(Level, **self.values[name], **_FURTHER) for name in names}
        for lower, upper in zip(names, names[1:] + names[:1], strict=True):
            if (lower, upper) != ("above", "below"):
                levels[lower].up, levels[upper].down = levels[upper], levels[lower]
        return levels

    def held(self, levels: dict[str, Term]) -> Term:
        by_price = [(self.values[name]["price"], level) for name, level in levels.items()]

        def at(key: Term) -> Term:
            unknown = ABSENT if key == self.price or len(self.neighbours) < 2 else NOT_FOLLOWED
            return next((level for price, level in by_price if key == price), unknown)

        return Entries(self.others + (1 if "here" in levels else 0), at)

    def fill(self, prices: AnySortedList, with_it: bool) -> None:
        """What a sorted list of the levels' prices says."""
        prices.around = self.price
        if self.neighbours and not with_it:
            lowest, highest = number("the lowest price"), number("the highest price")
            assume(all_of(lowest <= self.below, highest >= self.above))
            prices.ends = (lowest, highest) if self.below < self.above else (self.above, self.below)
            prices.first_from_it = self.above if self.above > self.price else None
        elif with_it:
            prices.ends, prices.first_from_it = (NOT_FOLLOWED, NOT_FOLLOWED), self.price


def _any_level(name: str) -> dict[str, Term]:
    return {field: number(f"the {field} {name}") for field in ("price", "bids", "asks")}


def _list_of(ladder: Term) -> tuple[str, AnySortedList]:
    (name,) = private_names(ladder, AnySortedList, besides="held")
    return name, getattr(ladder, name)


def _new_ladder() -> Term:
    ladder = new_dict_by_price(Ladder)
    _, prices = _list_of(ladder)
    require_same("a new ladder is empty", (ladder.held, prices), (no_entries(), AnySortedList()))
    return ladder


def _named(levels: dict[str, Term], value: Term) -> Term:
    return next((_NAMES[name] for name in levels if levels[name] is value), value)


def _described(levels: dict[str, Term]) -> dict[str, Term]:
    """With a name for each link, since a ring has no end at which to stop comparing."""
    return {
        name: build(type(level), **{key: _named(levels, x) for key, x in fields(level).items()})
        for name, level in sorted(levels.items())
    }


def _change(joins: bool) -> None:
    rests_on(a_level_changes_only_its_neighbours_links)
    ladder = _new_ladder()
    around = _Neighbourhood(has_quantities=not joins)
    name, prices = _list_of(ladder)
    levels = around.ring(with_it=not joins)
    ladder.held = around.held(levels)
    around.fill(prices, with_it=not joins)
    if joins:
        levels["here"] = ladder[around.price]
    else:
        _drop(ladder, levels.pop("here"), around.values["here"])
    expected = around.ring(with_it=joins)
    require_same("each link leads to the next level", _described(levels), _described(expected))
    held = around.held(levels)
    then("a ladder has just its levels", ladder.held.at(any_key()) is held.at(any_key()))
    change = "add" if joins else "remove", around.price
    then("a ladder keeps its one list of prices", _list_of(ladder) == (name, prices))
    require_same("a ladder lists just its levels' prices", prices.changes, [change])


def _drop(ladder: Term, level: Term, values: dict[str, Term]) -> None:
    then("a drop returns nothing", ladder.drop(level) is None)
    left = {name: getattr(level, name) for name in values}
    require_same("a level leaves as it was", left, values)


STEPS = {
    "look up a new price": partial(_change, joins=True),
    "drop a level": partial(_change, joins=False),
}
