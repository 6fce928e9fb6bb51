"""An executable specification of B3's closing call for FRC, DAP and OC1 futures.

The names below are the public API. The modules behind them are for reading, and may change.
"""

from b3call.errors import InputError
from b3call.events import (
    Accepted,
    Cause,
    End,
    Event,
    News,
    Phase,
    Purged,
    Rejected,
    Result,
    Theoretical,
    Trade,
)
from b3call.fixing import Fixing, Order, fix
from b3call.listing import Instrument
from b3call.rule_files import RULE_SETS, load_rules
from b3call.rules import RuleSet
from b3call.session import Block, Session, State

__all__ = [
    "RULE_SETS",
    "Accepted",
    "Block",
    "Cause",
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
    "Result",
    "RuleSet",
    "Session",
    "State",
    "Theoretical",
    "Trade",
    "fix",
    "load_rules",
]
