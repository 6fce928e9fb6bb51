"""A container's private fields. They are told apart by their types, so that they may be renamed."""

from b3call_proofs.kernel.objects import fields
from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.kernel.terms import Term


def private_names(owner: Term, *kinds: Term, besides: str = "") -> list[str]:
    """The name of its one field of each type. It may have no other."""
    left = {name: value for name, value in fields(owner).items() if name != besides}
    names = []
    for kind in kinds:
        fitting = [name for name, value in left.items() if isinstance(value, kind)]
        if len(fitting) != 1:
            raise _unaccounted(owner, fitting or [*left])
        names.append(fitting[0])
        del left[fitting[0]]
    if left:
        raise _unaccounted(owner, [*left])
    return names


def _unaccounted(owner: Term, names: list[str]) -> Unmodelled:
    listed = " or ".join(f"{type(owner).__name__}.{name}" for name in names)
    return Unmodelled(f"the proof does not account for the field {listed or 'that was removed'}")
