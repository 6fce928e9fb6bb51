"""The trusted core. It knows nothing of auctions.

terms      integers and truth values that stand for any value, as SMT-LIB text
paths      runs ordinary Python on them, down every branch the solver finds possible
theorem    premises, claims, lemmas, and the verdict
induction  the two schemes that take a claim from one step to any number of them
"""
