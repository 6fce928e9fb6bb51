"""Finds the auctions in a capture of B3's market data, and has them judged as `audit` would.

books     one instrument's resting orders, as the feed shows them
market    every instrument's state, and when an auction opens and closes
auctions  the record of one auction
replay    that record on our own book: B3's figures beside ours, under each reading
session   that record as a scenario and a log, for the judge
blocks    the order in which a product's maturities were called
examiner  which rules each auction is held to, and what is saved of it
findings  what is reported
"""
