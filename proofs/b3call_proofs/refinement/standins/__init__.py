"""What passes for a container, or for a built-in function, on data of any size.

Each `assume` is a promise. A lemma holds the real containers to theirs.
"""
