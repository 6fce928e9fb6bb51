"""What passes for a container of any size.

Each `assume` is a promise. A lemma holds the real containers to theirs.
"""
