"""`AnyAuction`, for theorems that are written on the kernel itself. A claim is the simpler way."""

from b3call_proofs.refinement.lemmas.whole_engine import AnyAuction

__all__ = ["AnyAuction"]
