"""A rule set: the engine's values, with ticks, a name and citations, and what makes it valid."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from msgspec import Struct

from b3call.inputs.errors import InputError
from b3call.inputs.units import grid_of
from b3call.rulesets.manual import SettlementRules, chapters
from b3call.spec.rules import DapTable, Pairs, Rules, Scheme, Years


class NearTick(Struct, frozen=True, forbid_unknown_fields=True):
    within_months: int
    tick: Decimal


class RuleSet(Rules, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """The parameters of a closing call. Get one from `load_rules`."""

    name: str
    source: str = ""
    product: str
    tick: Decimal
    near_ticks: tuple[NearTick, ...] = ()
    settlement: SettlementRules | None = None  # only if it is not the pricing manual's
    clauses: dict[str, str] = {}  # B3's, by topic
    readings: dict[str, str] = {}  # ours, by topic
    # No key of a rule file. A tie-break that the user named holds in a version 1 scenario too.
    names_tie_break: bool = False

    def __post_init__(self) -> None:
        for fault in self._faults():
            raise InputError(fault)
        for fault in self.settlement.faults() if self.settlement else ():
            raise InputError(f"settlement.{fault}")

    def settlement_in_force(self) -> SettlementRules | None:
        """Its own, or else the pricing manual's for its product, if the manual has any."""
        chapter = chapters().get(self.product)
        return self.settlement or (chapter.settlement if chapter else None)

    def tick_for(self, months_ahead: int) -> Decimal:
        """R17: nearer maturities may have a finer tick."""
        near = (each.tick for each in self.near_ticks if months_ahead <= each.within_months)
        return next(near, self.tick)

    def _faults(self) -> Iterator[str]:
        """What "any valid rule set" means in the theorems: they run this check."""
        if not re.fullmatch(r"[A-Z0-9]{1,12}", self.product):
            yield "product: expected 1 to 12 capital letters or digits"
        for key in _POSITIVE:
            value = getattr(self, key)
            if value is not None and not isinstance(value, str) and value < 1:
                yield f"{key}: expected a number above zero"
        if self.window_seconds > self.call_seconds or self.window_seconds > self.extension_seconds:
            yield "window_seconds: expected no more than call_seconds and extension_seconds"
        if self.random_min_seconds < 0 or self.shortest_draw() > self.longest_draw():
            yield (
                "random_min_seconds: expected from 0 up to random_max_seconds, "
                "which by default is extension_seconds"
            )
        if not self.purge_before_call and self.lot_before_call % self.lot != 0:
            yield "lot_before_call: expected a multiple of lot, as the book is not purged"
        for tick in (self.tick, *(each.tick for each in self.near_ticks)):
            grid_of(tick)
        if not _rising(-1, *(each.within_months for each in self.near_ticks)):
            yield "near_ticks: expected within_months to rise, from zero or more"
        yield from _scheme_faults(self.blocks)


KEYS = tuple(key for key in RuleSet.__struct_fields__ if key != "names_tie_break")

_POSITIVE = (
    "call_seconds",
    "extension_seconds",
    "window_seconds",
    "random_max_seconds",
    "cancel_participating",
    "cancel_before_call",
    "lot",
    "lot_before_call",
)


def _scheme_faults(scheme: Scheme) -> Iterator[str]:
    if isinstance(scheme, Pairs) and not _rising(0, *scheme.bands_from):
        yield "bands_from: expected rising years, from 1 or more"
    if isinstance(scheme, Years) and (scheme.yearly_through < 0 or scheme.then_every < 1):
        yield "blocks: expected yearly_through of 0 or more and then_every of 1 or more"
    if isinstance(scheme, DapTable) and (scheme.short_months < 0 or scheme.distant_from < 1):
        yield "blocks: expected short_months of 0 or more and distant_from of 1 or more"


def _rising(*numbers: int) -> bool:
    return all(a < b for a, b in pairwise(numbers))
