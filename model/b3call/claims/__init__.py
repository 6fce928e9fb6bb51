"""Claims: a few lines of plain Python about a call, which `b3call prove` proves or refutes.

The names below are public. To check what our own theorems say, read these files in order.

words       what a claim can say of one maturity's call
block_words what it can say of blocks
clauses     B3's five texts, clause by clause
readings    what we decided where the texts are silent
claim       the two kinds of claim, `always` and `possible`
replay      the steps of a real `Session`, on which a claim runs with no solver
"""

from b3call.claims.claim import Claim, always, possible
from b3call.claims.words import Order, Price, Standing, Step

__all__ = ["Claim", "Order", "Price", "Standing", "Step", "always", "possible"]
