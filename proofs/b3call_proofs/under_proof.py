"""The code under proof, and what it may use. Importing this has the kernel instrument it."""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from sortedcontainers import SortedList
from transitions import Machine

from b3call import spec
from b3call.spec import compounding, containers
from b3call_proofs.branches import BranchRecorder
from b3call_proofs.kernel.instrumentation import CodeUnderProof
from b3call_proofs.kernel.subset import Subset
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


def _instrumented() -> CodeUnderProof:
    """Every file but the formulas with powers, which are only tested. Proofs replace those."""
    code = CodeUnderProof(BUILTINS)
    names = [each.name for each in iter_modules(spec.__path__, _RULES.package)]
    for module in (spec, *map(import_module, names)):
        recording = BranchRecorder(Path(str(module.__file__)))
        if module is containers:
            code.instrument(module, _CONTAINERS, recording, OnPrimitives())
        elif module is not compounding:
            code.instrument(module, _RULES, recording)
    return code


SPEC = _instrumented()
