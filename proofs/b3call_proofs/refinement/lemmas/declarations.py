"""What `spec/` declares and the code around it relies on, which no run of the engine would show."""

import warnings
from inspect import get_annotations, signature
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import get_args

from msgspec import Struct
from msgspec.structs import fields
from transitions import Machine, State

import b3call
from b3call import RuleSet
from b3call.api.instruments import ListedMaturity
from b3call.spec.blocks import DAP_EXPIRY_DAY
from b3call.spec.call import Call
from b3call.spec.lifecycle import Change
from b3call.spec.maturity import Maturity
from b3call.spec.orders import Resting
from b3call.spec.rules import SECOND, DapTable, Pairs, Rules, Years
from b3call_proofs.kernel.refinement import Proved
from b3call_proofs.kernel.theorem import then, theorem
from b3call_proofs.symbolic.unknowns.domains import ALIASES, FIELDS
from b3call_proofs.under_proof import SPEC

_DEFAULTS = {
    Resting: {"since": 0},
    Rules: {
        "tie_break": "least_imbalance",
        "participation": "limit",
        "first_year": "trade_date",
        "random_min_seconds": 0,
        "random_max_seconds": None,
    },
}
_SCHEMES: dict[type[Struct], str] = {Pairs: "pairs", Years: "years", DapTable: "dap"}


class _Plain(Struct, frozen=True):
    pass


def _options(record: type[Struct]) -> dict[str, object]:
    """All that bear on how a record is read, written, compared or changed."""
    config = record.__struct_config__
    return {name: getattr(config, name) for name in dir(config) if name[0] != "_" and name != "gc"}


def _check_record(record: type[Struct]) -> None:
    is_plain = issubclass(record, Struct) and record.__base__ in (Struct, Pairs.__base__)
    then("a record is a Struct that inherits no field", is_plain)
    # Compared as text, since a `Literal` equals one that has its words in another order.
    # Read as written, since a library would run a type in quotes as code.
    declared = {name: repr(kind) for name, kind in get_annotations(record).items()}
    assumed = {name: repr(domain) for name, domain in FIELDS[record].items()}
    then("each field has the type that is assumed", declared == assumed)
    defaults = {each.name: each.default for each in fields(record) if not each.required}
    then("the defaults are those assumed", repr(defaults) == repr(_DEFAULTS.get(record, {})))
    options = _options(_Plain) | {"frozen": record is not Resting}
    if record in _SCHEMES:
        options |= {"tag_field": "scheme", "tag": _SCHEMES[record], "forbid_unknown_fields": True}
    then("a record has no other options", _options(record) == options)
    if record is Rules or record in _SCHEMES:
        then("a rule set's fields are in the documented order", [*declared] == [*assumed])
        by_name = {each.kind is each.KEYWORD_ONLY for each in signature(record).parameters.values()}
        then("only a scheme is made by position", by_name == {record is Rules})


def _check_machine(machine: Machine) -> None:
    """The library would import and run any function that a callback names."""
    plain = vars(
        Machine(None, initial=machine.initial, auto_transitions=False, model_attribute="phase")
    )
    options = {name for name, value in vars(machine).items() if value != plain[name]}
    then("the machine has only states and transitions", options <= {"states", "events"})
    for state in machine.states.values():
        then("a state has only its name", vars(state) == vars(State(str(state.value))))
    own = set(dir(Call)) - {"defined", *dir(Proved)}  # a stand-in has these too
    methods = {name for name in own if not name.startswith("__")}
    for row in machine.get_transitions():
        callbacks = *row.prepare, *row.before, *row.after, *(each.func for each in row.conditions)
        then("each callback is a method of the call", set(callbacks) <= methods)


def _warnings(module: ModuleType) -> list[warnings.WarningMessage]:
    """Each is an error to a user who runs Python with `-W error`."""
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always")
        compile(Path(str(module.__file__)).read_bytes(), module.__name__, "exec")
    return found


@theorem()
def the_records_are_declared_as_the_proofs_assume() -> None:
    """The specification's records and words are those that the proofs range over, its constants
    have the values that the API takes them to have, and its state machine runs only the
    call's own methods."""
    for record in FIELDS:
        _check_record(record)
    names = [scheme.__name__ for scheme in _SCHEMES]
    then("the schemes have the names that users see", names == ["Pairs", "Years", "DapTable"])
    # `typing` gives back the first union that it made of these words, in whatever order.
    words = get_args(get_args(FIELDS[Rules]["cancel_participating"])[0])
    then("an allowance's words are in order", words == ("always", "never"))
    found = (attrgetter(each.__name__.partition(".")[2])(b3call) for each in SPEC.modules)
    then("no name hides a file", list(found) == list(SPEC.modules))
    then("the files compile with no warning", not any(map(_warnings, SPEC.modules)))
    for name, assumed in ALIASES.items():
        declared = {repr(vars(module)[name]) for module in SPEC.modules if name in vars(module)}
        then("each list of words is as assumed", declared == {repr(assumed)})
    for base, wider in ((Rules, RuleSet), (Maturity, ListedMaturity)):
        redefined = {name for name in vars(wider) if hasattr(base, name) and "__" not in name}
        then("the API's wider record changes nothing of it", not redefined)
    then("the constants are as the API reads them", (SECOND, DAP_EXPIRY_DAY) == (1000, 15))
    parts = Change.__bases__, set(Change._fields)
    then("a change is a plain tuple", parts == ((tuple,), {"time", "id", "request", "condition"}))
    values = (value for module in SPEC.modules for value in vars(module).values())
    for machine in (each for each in values if isinstance(each, Machine)):
        _check_machine(machine)
