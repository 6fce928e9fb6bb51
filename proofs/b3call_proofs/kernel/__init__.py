"""The trusted core. It knows nothing of auctions.

terms       integers and truth values that stand for any value, as SMT-LIB text
paths       runs ordinary Python on them, down every branch that the solver finds possible
theorem     premises, claims, lemmas, and the verdict
objects     walks real objects to compare them, so that no field is missed
refinement  shows that a class does what its definition does; then one may stand for the other
induction   takes a claim from one step, or one iteration of a loop, to any number
for_each    takes a claim from one item of a list to every item
layout      refuses a file that could hold state, or run code on import
subset      refuses the Python in a function that the rest could not follow
guards      refuses, as the code runs, what a stand-in would answer unlike the real value

`instrumentation` hands the code's loops, attributes and operands to these during a proof.
"""
