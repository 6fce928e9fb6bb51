"""The steps behind the theorems, for a maintainer. They go up the engine a layer at a time."""

from b3call_proofs import subject as subject
