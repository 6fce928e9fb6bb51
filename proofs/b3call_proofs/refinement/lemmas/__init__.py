"""The steps behind the theorems, for a maintainer. They go up the engine a layer at a time."""

from b3call_proofs import under_proof as under_proof
