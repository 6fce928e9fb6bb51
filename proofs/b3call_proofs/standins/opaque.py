"""Values that the code under proof may pass along, but not look into. So they stand for any."""

from typing import NoReturn

from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.kernel.terms import Term


class Opaque:
    def __init__(self, name: str) -> None:
        self._name = name

    def __repr__(self) -> str:
        return self._name

    def __eq__(self, other: object) -> bool:
        return other is self or self._refuse()

    def _refuse(self, *_: object) -> NoReturn:
        raise Unmodelled(f"the code looks into {self._name}")

    __getattr__ = __getitem__ = __bool__ = __len__ = __iter__ = __hash__ = _refuse


class NotEmpty(Opaque):
    """A list with at least one item."""

    def __bool__(self) -> bool:  # type: ignore[override]
        return True


class Growing(Opaque):
    """A list that may only be added to."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.added: list[Term] = []
        self.append = self.added.append


class OneEntry(Opaque):
    """A dict of which only the entry for "it" may be read or written."""

    def __init__(self, name: str, entry: Term = None) -> None:
        super().__init__(name)
        self.entry = entry

    def __contains__(self, key: str) -> bool:
        return self.entry is not None if key == "it" else self._refuse()

    def __getitem__(self, key: str) -> Term:  # type: ignore[override]
        if key not in self:
            raise KeyError(key)
        return self.entry

    def __setitem__(self, key: str, entry: Term) -> None:
        self.entry = entry if key == "it" else self._refuse()

    def __delitem__(self, key: str) -> None:
        self.entry = self[key] and None
