"""An executable specification of B3's closing call for FRC, DAP and OC1 futures.

The names below are the public API. The modules behind them are for reading, and may change.
"""

from b3call.api.events import (
    Accepted,
    Cause,
    End,
    Event,
    News,
    Phase,
    Purged,
    Rejected,
    Result,
    Settlement,
    Theoretical,
    Trade,
)
from b3call.api.instruments import Instrument
from b3call.api.one_book import Fixing, Order, fix
from b3call.api.session import Block, RestingOrder, Session, State
from b3call.api.settling import Close, settle
from b3call.inputs.errors import InputError
from b3call.rulesets.loading import RULE_SETS, load_rules
from b3call.rulesets.rule_set import RuleSet

__all__ = [
    "RULE_SETS",
    "Accepted",
    "Block",
    "Cause",
    "Close",
    "End",
    "Event",
    "Fixing",
    "InputError",
    "Instrument",
    "News",
    "Order",
    "Phase",
    "Purged",
    "Rejected",
    "RestingOrder",
    "Result",
    "RuleSet",
    "Session",
    "Settlement",
    "State",
    "Theoretical",
    "Trade",
    "fix",
    "load_rules",
    "settle",
]
