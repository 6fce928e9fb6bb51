"""B3's rules, in whole ticks and milliseconds. This folder imports nothing else of ours.

Lay B3's text beside the files in this order. "B3" marks what a text states, and "R1" to "R26" mark
our readings of what it leaves open.

rules       the values in which the five texts differ
maturity    a listed contract month, its reference price and its random draw
orders      an order, and when it participates in the theoretical price
curves      the theoretical price and quantity
book        priority and fills
pairing     the trades of the fixing
admission   which requests are accepted
lifecycle   the call and its extensions, as a state machine
call        one maturity: its lifecycle joined to its book
blocks      which maturities are called together
engine      the whole session: block after block
settlement  from the call to the settlement price, by B3's pricing manual
compounding the manual's two formulas with powers, which are only tested
reporter    how the engine tells what happens
containers  data structures, which decide no rule

The proofs follow only plain Python, and `b3call prove` says so if a file strays from it.
"""
