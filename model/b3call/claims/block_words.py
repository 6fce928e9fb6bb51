"""The words of a claim about blocks, which are the groups of maturities called together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from b3call.claims.words import MaybeNone
from b3call.rulesets.rule_set import RuleSet
from b3call.spec.lifecycle import Stage


@dataclass(frozen=True)
class SessionStep:
    """A block opens, calls reach a deadline, or the session ends; and how one maturity fares."""

    kind: Literal["open", "deadline", "end"]
    time: int
    rules: RuleSet
    start: int
    block: int  # the latest to open, from 1
    own_block: int  # the maturity's
    before: Stage  # its phase
    after: Stage
    closed: int | MaybeNone  # when its call closed, or None if it had not before this step
    announced: bool  # the news told that its call starts


@dataclass(frozen=True, eq=False)
class Maturity:
    """A listed maturity, and the block that the engine gives it."""

    block: int
    position: int  # in date order, from 0
    year: int  # R13: the trade date's year is 1 or, if so chosen, the nearest maturity's is
    months_ahead: int
    january: bool
    matched: bool  # with an NTN-B bond
    day: int  # of the month, of the trade date
    _listing: Sequence["Maturity"]

    @property
    def short(self) -> bool:
        """R14: it expires, on the 15th, no later than six months after the trade date."""
        return self.months_ahead < 6 or (self.months_ahead == 6 and self.day >= 15)

    @property
    def between(self) -> bool:
        """It is in neither the first row of DAP's table nor the last."""
        return not self.short and self.year < 11

    @property
    def nth_match(self) -> int:
        """Of the maturities between those rows, how many up to this one are matched."""
        return sum(m.between and m.matched for m in self._listing[: self.position + 1])

    @property
    def nth_january(self) -> int:
        """R14: and how many are Januaries that are not matched."""
        up_to_it = self._listing[: self.position + 1]
        return sum(m.between and m.january and not m.matched for m in up_to_it)

    @property
    def nearest_match(self) -> "Maturity | None":
        """R14: the matched maturity nearest in year, and the earliest of them on a tie."""
        matches = [m for m in self._listing if m.matched]
        return min(matches, key=lambda m: abs(m.year - self.year), default=None)
