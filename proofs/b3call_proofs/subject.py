"""The code under proof, and what it may use. Importing this puts it under the kernel's watch."""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from sortedcontainers import SortedList
from transitions import Machine

from b3call import spec
from b3call.spec import compounding, containers
from b3call_proofs.branches import Noting
from b3call_proofs.kernel.subset import Subset
from b3call_proofs.kernel.watching import Subject
from b3call_proofs.symbolic.builtins import BUILTINS
from b3call_proofs.symbolic.primitives.syntax import OnPrimitives

_IMPORTS = {
    "abc": "ABC abstractmethod",
    "b3call.spec.compounding": "compound_rate simple_growth simple_rate",
    r"b3call\.spec\.(?!compounding|__)\w+": r"\w+",
    "bisect": "bisect_right",
    "collections.abc": "Callable Iterable Iterator Mapping Sequence",
    "fractions": "Fraction",
    "msgspec": "Struct",
    "sortedcontainers": "SortedList",
    "transitions": "Machine",
    "typing": "Final Literal NamedTuple Protocol TypeVar get_args",
}

_RULES = Subset(
    package=f"{spec.__name__}.",
    imports="|".join(rf"{each}\.({names.replace(' ', '|')})" for each, names in _IMPORTS.items()),
    calls=(abs, bool, next, super, *BUILTINS),
    take_functions=(containers.carried, containers.carried_back),
    library={Machine: r"\.events\[\w+\]\.trigger"},
)
_CONTAINERS = _RULES._replace(calls=(*_RULES.calls, SortedList), is_low_level=True)


def _under_watch() -> Subject:
    """Every file but the formulas with powers, which are only tested. Proofs replace those."""
    subject = Subject(BUILTINS)
    names = [each.name for each in iter_modules(spec.__path__, _RULES.package)]
    for module in (spec, *map(import_module, names)):
        noting = Noting(Path(str(module.__file__)))
        if module is containers:
            subject.watch(module, _CONTAINERS, noting, OnPrimitives())
        elif module is not compounding:
            subject.watch(module, _RULES, noting)
    return subject


SPEC = _under_watch()
