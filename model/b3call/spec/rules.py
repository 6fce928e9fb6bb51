"""The values in which B3's five texts differ. The TOML files in `rulesets/` give them."""

from typing import Literal

from msgspec import Struct

SECOND = 1000  # milliseconds

TieBreak = Literal["reference", "least_imbalance"]
Participation = Literal["limit", "fill"]
FirstYear = Literal["trade_date", "nearest_maturity"]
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


class Rules(Struct, frozen=True, kw_only=True):
    """What the engine reads of a rule set."""

    call_seconds: int
    extension_seconds: int
    window_seconds: int
    cancel_participating: Allowance
    cancel_before_call: Allowance
    purge_before_call: bool
    purge_after_call: bool
    lot: int
    lot_before_call: int
    announce_start: Literal["each_block", "first_block", "never"]
    announce_extensions: bool
    blocks: Scheme

    # Readings that users may choose.
    tie_break: TieBreak = "least_imbalance"  # R1
    participation: Participation = "limit"  # R4
    first_year: FirstYear = "trade_date"  # R13
    random_min_seconds: int = 0  # R8
    random_max_seconds: int | None = None  # R8: by default, as long as the first extension

    def shortest_draw(self) -> int:
        """R8: the least that the second extension lasts, in milliseconds."""
        return max(1, self.random_min_seconds * SECOND)

    def longest_draw(self) -> int:
        """R8: the most that the second extension lasts, in milliseconds."""
        limit = self.random_max_seconds
        return (self.extension_seconds if limit is None else limit) * SECOND
