"""Loading rule sets: the five that ship, a user's TOML file, or one written out inline."""

import os
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import msgspec

from b3call.errors import InputError, quote, suggest
from b3call.rules import RuleSet

RULE_SETS = ("frc-legacy", "frc-2023", "frc", "dap", "oc1")


def load_rules(source: str | os.PathLike[str]) -> RuleSet:
    """A shipped rule set by name, or a rule file by path."""
    if isinstance(source, str) and source in RULE_SETS:
        return shipped(source)
    path = Path(source)
    if not path.suffix and not path.exists():
        return shipped(str(source))
    try:
        table = tomllib.loads(path.read_text("utf-8-sig"), parse_float=Decimal)
        return from_table({"name": path.stem, **table})
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


@cache
def shipped(name: str) -> RuleSet:
    if name not in RULE_SETS:
        raise InputError(f"rules: no rule set is named {quote(name)}; {suggest(name, RULE_SETS)}")
    path = Path(__file__).with_name("rulesets") / f"{name}.toml"
    return from_table(tomllib.loads(path.read_text("utf-8")))


def from_table(table: Mapping[str, Any]) -> RuleSet:
    """A rule set from the keys of a rule file."""
    own = {"name": "custom", **table}
    if "extends" in own:
        own = _extend(shipped(str(own.pop("extends"))), own)
    try:
        return msgspec.convert(own, RuleSet)
    except msgspec.ValidationError as error:
        raise InputError(str(error)) from None


def _extend(base: RuleSet, own: dict[str, Any]) -> dict[str, Any]:
    """A value the user changed is no longer B3's, nor ours: it loses its citation."""
    inherited = msgspec.json.decode(msgspec.json.encode(base))
    changed = {key for key, value in own.items() if value != inherited.get(key)}
    for kind in ("clauses", "readings"):
        kept = {topic: text for topic, text in inherited[kind].items() if topic not in changed}
        added = own.get(kind, {})
        own[kind] = kept | added if isinstance(added, dict) else added
    return {**inherited, "source": f"a variant of {base.name}", **own}
