"""The code under proof, and what it may use. Importing this puts it under the kernel's watch."""

from bisect import bisect_right

from sortedcontainers import SortedList
from transitions import Machine

from b3call import spec
from b3call.spec.containers import carried, carried_back
from b3call_proofs.bounded.watched import Watched
from b3call_proofs.branches import Noting
from b3call_proofs.kernel.subset import Subset
from b3call_proofs.kernel.watching import Subject
from b3call_proofs.standins.builtins import BUILTINS

CONTAINERS = "containers"  # proved only up to a bound

_IMPORTS = {
    "abc": "ABC abstractmethod",
    "b3call.spec.compounding": "compound_rate simple_growth simple_rate",
    "bisect": "bisect_right",
    "collections.abc": "Callable Iterable Iterator Mapping Sequence",
    "fractions": "Fraction",
    "msgspec": "Struct",
    "sortedcontainers": "SortedList",
    "transitions": "Machine",
    "typing": "Final Literal NamedTuple Protocol TypeVar get_args",
}

SPEC = Subject(
    spec,
    Subset(
        imports={f"{module}.{name}" for module in _IMPORTS for name in _IMPORTS[module].split()},
        calls=(bisect_right,),
        bounded_calls=(reversed, SortedList),
        library={Machine: r"\.events\[\w+\]\.trigger"},
        take_functions=(carried, carried_back),
        package="b3call.spec.",
        bounded=f"b3call.spec.{CONTAINERS}",
        only_tested="b3call.spec.compounding",
    ),
    BUILTINS,
    Noting,
    Watched(),
)
