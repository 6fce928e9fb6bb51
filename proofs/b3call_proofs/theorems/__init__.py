"""What follows from B3's clauses and our readings, which `b3call.claims` states, and what does not.

consequences  claims that always hold
findings      what the rules do not guarantee
"""
