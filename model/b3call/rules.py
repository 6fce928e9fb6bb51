"""A rule set: everything in which B3's five texts differ, as data."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import Literal

from msgspec import Struct

from b3call.errors import InputError
from b3call.units import SECOND, Grid

Allowance = Literal["always", "never"] | int  # a number is seconds


class _Data(Struct, frozen=True, forbid_unknown_fields=True, tag_field="scheme"):
    pass


class Pairs(_Data, frozen=True, tag="pairs"):
    """Two maturities a block until the first band; then a block from each year listed."""

    bands_from: tuple[int, ...]


class Years(_Data, frozen=True, tag="years"):
    """A block a year, then a block every few years."""

    yearly_through: int
    then_every: int


class DapTable(_Data, frozen=True, tag="dap"):
    """DAP's table, between a block of short maturities and a block of distant years."""

    short_months: int
    distant_from: int


Scheme = Pairs | Years | DapTable


class NearTick(Struct, frozen=True, forbid_unknown_fields=True):
    within_months: int
    tick: Decimal


class RuleSet(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """The parameters of a closing call. Get one from `load_rules`."""

    name: str
    source: str = ""
    product: str
    call_seconds: int
    extension_seconds: int
    window_seconds: int
    random_max_seconds: int | None = None  # R8: by default, as long as the first extension
    cancel_participating: Allowance
    cancel_before_call: Allowance
    purge_before_call: bool
    purge_after_call: bool
    lot: int
    lot_before_call: int
    tick: Decimal
    near_ticks: tuple[NearTick, ...] = ()
    announce_start: Literal["each_block", "first_block", "never"]
    announce_extensions: bool
    blocks: Scheme
    clauses: dict[str, str] = {}  # B3's, by topic
    readings: dict[str, str] = {}  # ours, by topic

    def __post_init__(self) -> None:
        for fault in self._faults():
            raise InputError(fault)

    def longest_draw(self) -> int:
        """R8: the bound on the second extension, in milliseconds."""
        limit = self.random_max_seconds
        return (self.extension_seconds if limit is None else limit) * SECOND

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
        if not self.purge_before_call and self.lot_before_call % self.lot != 0:
            yield "lot_before_call: expected a multiple of lot, as the book is not purged"
        for tick in (self.tick, *(each.tick for each in self.near_ticks)):
            Grid(tick)
        if not _rising(-1, *(each.within_months for each in self.near_ticks)):
            yield "near_ticks: expected within_months to rise, from zero or more"
        yield from _scheme_faults(self.blocks)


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
