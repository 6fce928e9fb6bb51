"""What each field of the specification's records can be, and each of its lists of words.

They are written out again here, so that narrowing an annotation in `spec/` narrows no theorem.
"""

from typing import Any, Literal

from msgspec import Struct

from b3call.spec.maturity import Days, Maturity
from b3call.spec.orders import Indication, Resting
from b3call.spec.rules import DapTable, Pairs, Rules, Years
from b3call.spec.settlement import Close, Limits, Neighbour, Settled, Terms

Stage = Literal["pre_call", "call", "extension_1", "extension_2", "closed"]
TieBreakChoice = Literal["reference", "least_imbalance"]
SideWord = Literal["buy", "sell"]
RequestWord = Literal["new", "amend", "cancel"]
TriggerWord = Literal["begin", "open", "expire"]
_Allowance = Literal["always", "never"] | int
_Procedure = Literal["P1", "P2", "P3", "P4"]
_Gap = Literal["nothing_before", "no_previous", "no_change", "no_growth"]

FIELDS: dict[type[Struct], dict[str, Any]] = {
    Rules: {
        "call_seconds": int,
        "extension_seconds": int,
        "window_seconds": int,
        "cancel_participating": _Allowance,
        "cancel_before_call": _Allowance,
        "purge_before_call": bool,
        "purge_after_call": bool,
        "lot": int,
        "lot_before_call": int,
        "announce_start": Literal["each_block", "first_block", "never"],
        "announce_extensions": bool,
        "blocks": Pairs | Years | DapTable,
        "tie_break": TieBreakChoice,
        "participation": Literal["limit", "fill"],
        "first_year": Literal["trade_date", "nearest_maturity"],
        "random_min_seconds": int,
        "random_max_seconds": int | None,
    },
    Pairs: {"bands_from": tuple[int, ...]},
    Years: {"yearly_through": int, "then_every": int},
    DapTable: {"short_months": int, "distant_from": int},
    Maturity: {
        "symbol": str,
        "months_ahead": int,
        "year": int,
        "january": bool,
        "ntnb": bool,
        "reference": int | None,
        "random_ms": int,
    },
    Resting: {"id": str, "side": SideWord, "price": int, "quantity": int, "since": int},
    Indication: {"price": int | None, "quantity": int, "imbalance": int},
    Days: {"calendar": int, "business": int},
    Limits: {"from_year": int, "spread": int, "quantity": int},
    Terms: {
        "interpolation": Literal["changes", "rates"],
        "trades_need_minimum": bool,
        "exposure_ms": int,
        "limits": tuple[Limits, ...],
        "percent": int,
    },
    Close: {
        "previous": int | None,
        "price": int | None,
        "quantity": int,
        "bid": int | None,
        "ask": int | None,
        "days": Days,
        "limits": Limits,
    },
    Neighbour: {"rate": int, "previous": int | None, "days": Days},
    Settled: {
        "rate": int | None,
        "procedure": _Procedure | None,
        "before_bounds": int | None,
        "gap": _Gap | None,
    },
}

# The API and the wire format check their input against these.
ALIASES: dict[str, Any] = {
    "Side": SideWord,
    "Request": RequestWord,
    "Stage": Stage,
    "Condition": Literal["price", "quantity", "imbalance", "fill"],
    "Reason": Literal[
        "unknown_symbol", "not_open", "duplicate_id", "unknown_order", "off_tick", "bad_lot",
        "outside_cancel_window", "would_cross", "cancel_locked", "amend_locked",
    ],
    "Outcome": Literal["fixing", "orders_only", "arbitrated"],
    "Topic": Literal["start", "extension"],
    "Procedure": _Procedure,
    "Gap": _Gap,
    "Interpolation": FIELDS[Terms]["interpolation"],
    "TieBreak": TieBreakChoice,
    "Participation": FIELDS[Rules]["participation"],
    "FirstYear": FIELDS[Rules]["first_year"],
    "Scheme": FIELDS[Rules]["blocks"],
}  # fmt: skip
