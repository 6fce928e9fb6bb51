"""The prover's meaning of the words of a claim. It is trusted, and tested against the plain one.

unknown   an order, a standing and a step, whose values are unknown
steps     any step of one maturity's call
blocks    any step of the session, and any maturities of a listing
python    the Python in a claim that would not mean the same on unknown values
merging   keeps the cases of a claim few
theorem   a claim as a theorem for the kernel
"""
