"""Loading rule sets: the five that ship, a user's TOML file, or one written out inline."""

import codecs
import os
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from b3call.inputs.errors import InputError, quote, suggest
from b3call.inputs.explaining import explain, unknown_key
from b3call.inputs.units import DIGITS, check_integer
from b3call.rulesets.choices import choices_of
from b3call.rulesets.citations import TOPICS
from b3call.rulesets.manual import chapters
from b3call.rulesets.rule_set import KEYS, RuleSet

RULE_SETS = ("frc-legacy", "frc-2023", "frc", "dap", "oc1")

SIZE_LIMIT = 2**16  # bytes
LINE_LIMIT = 1000  # characters; the TOML parser's memory grows with the square of a dotted key

_KEYS = ("extends", *KEYS)
_CITATIONS = ("clauses", "readings")
_encoder = msgspec.json.Encoder(decimal_format=lambda tick: f"{tick:f}")  # with no exponent


def load_rules(source: str | os.PathLike[str]) -> RuleSet:
    """A shipped rule set by name, or a rule file by path. Raises InputError if it is neither."""
    if not isinstance(source, str | os.PathLike) or "\0" in str(source):
        raise InputError(f"rules: expected a name or a path, got {quote(source)}")
    path = Path(source)
    if isinstance(source, str) and source.lower() in RULE_SETS and not path.is_file():
        source = source.lower()
    try:
        if source in RULE_SETS or not (path.suffix or path.exists()):
            return shipped(str(source))
        with path.open("rb") as stream:
            text = _text(path, stream.read(SIZE_LIMIT + 1))
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}") from None
    table = _parse(path, text)
    try:
        return from_table({"name": path.stem.encode(errors="replace").decode(), **table})
    except InputError as error:
        raise InputError(f"{path}{_line_of(str(error), text)}: {error}") from None


@cache
def shipped(name: str) -> RuleSet:
    if name not in RULE_SETS:
        raise InputError(f"rules: no rule set is named {quote(name)}; {suggest(name, RULE_SETS)}")
    path = Path(__file__).with_name(f"{name}.toml")
    return msgspec.convert(tomllib.loads(path.read_text("utf-8")), RuleSet)


def from_table(table: Mapping[str, Any]) -> RuleSet:
    """A rule set from the keys of a rule file. An error starts with the key at fault."""
    for key, value in table.items():
        if key not in _KEYS:
            raise InputError(unknown_key(key, _KEYS))
        _check_size(value, key, depth=3)
    own = {"name": "custom", **table}
    if "extends" in own:
        own = _extend(own.pop("extends"), own)
    if isinstance(own.get("settlement"), dict) and (
        chapter := chapters().get(str(own.get("product")))
    ):
        own["settlement"] = _plain(chapter.settlement) | own["settlement"]
    try:
        rules = msgspec.convert(own, RuleSet)
    except msgspec.ValidationError as error:
        fault = explain(own, RuleSet, error)
        key = fault.partition(":")[0]
        if key in own and key not in table:
            fault += f"; it is {quote(own[key])}, from {table['extends']}"
        raise InputError(fault) from None
    for kind in _CITATIONS:
        for topic in getattr(rules, kind):
            if topic not in TOPICS:
                raise InputError(f"{kind}.{unknown_key(topic, TOPICS)}")
    return _without_false_credit(replace(rules, names_tie_break="tie_break" in table))


def as_table(rules: RuleSet) -> dict[str, Any]:
    """The keys of a rule file that gives this rule set."""
    table = _plain(rules) | choices_of(rules)
    return {key: table[key] for key in KEYS if key in table}


def _check_size(value: object, key: str, depth: int) -> None:
    if type(value) is int:
        check_integer(value, key)
    elif isinstance(value, dict | list):
        if not depth:
            raise InputError(f"{key}: expected a value, got brackets nested too deeply")
        for item in value.values() if isinstance(value, dict) else value:
            _check_size(item, key, depth - 1)


def _extend(base: object, own: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(base, str) or base not in RULE_SETS:
        names = ", ".join(RULE_SETS)
        raise InputError(f"extends: expected a shipped rule set ({names}), got {quote(base)}")
    inherited = _plain(shipped(base))
    for kind in _CITATIONS:
        if isinstance(own.get(kind), dict):
            own[kind] = inherited[kind] | own[kind]
    return {**inherited, "source": f"a variant of {base}", **own}


def _plain(value: object) -> Any:
    return msgspec.json.decode(_encoder.encode(value))


def _without_false_credit(rules: RuleSet) -> RuleSet:
    """A changed value is no longer B3's, nor ours, whether the file extends or copies one."""
    originals = [shipped(name) for name in RULE_SETS]
    if rules in originals:
        return rules

    def stands(kind: str, topic: str, citation: str) -> bool:
        if any(citation in chapter.clauses.values() for chapter in chapters().values()):
            return False  # `cite` gives the manual's clauses wherever they hold
        key = "window_seconds" if topic == "extension" else topic
        citing = [each for each in originals if citation in getattr(each, kind).values()]
        return not citing or any(
            getattr(each, kind).get(topic) == citation
            and (key not in rules.__struct_fields__ or getattr(each, key) == getattr(rules, key))
            for each in citing
        )

    changes: dict[str, object] = {
        kind: {topic: c for topic, c in getattr(rules, kind).items() if stands(kind, topic, c)}
        for kind in _CITATIONS
    }
    for original in originals:
        if rules.name == original.name:
            changes["name"] = f"{original.name}-modified"
        if rules.source == original.source:
            changes["source"] = f"a variant of {original.name}"
    return replace(rules, **changes)


def _text(path: Path, data: bytes) -> str:
    if len(data) > SIZE_LIMIT:
        raise InputError(f"{path}: expected a rule file of at most {SIZE_LIMIT // 1024} KiB")
    try:
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: expected UTF-8; save it in that encoding") from None
    return re.sub(r"\r\n?", "\n", text)


def _parse(path: Path, text: str) -> dict[str, Any]:
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > LINE_LIMIT:
            raise InputError(f"{path}, line {number}: expected at most {LINE_LIMIT} characters")
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        reason, _, place = str(error).rpartition(" (at ")
        found = re.match(r"line (\d+)", place)
        number = int(found[1]) if found else text.rstrip().count("\n") + 1
        raise InputError(
            f'{path}, line {number}: expected TOML, such as lot = 10 or tick = "0.01", '
            f"got {quote(lines[number - 1])} ({reason})"
        ) from None
    except RecursionError:
        raise InputError(f"{path}: expected TOML, got brackets nested too deeply") from None
    except ArithmeticError:
        raise InputError(f"{path}: expected numbers of at most {DIGITS} digits") from None


def _line_of(fault: str, text: str) -> str:
    """Where a fault's key is set or, if it is inherited, another key that the fault names."""
    text = re.sub(r"#.*", "", text)
    where, _, why = fault.partition(": ")
    paths = [re.findall(r"[^\W\d][\w -]*", where)]
    if "missing" not in why:
        paths += [[word] for word in re.findall(r"\w+", why) if word in _KEYS]
    for keys in paths:
        position = None
        for key in keys:
            setting = re.compile(rf"(?<![\w-]){re.escape(key)}[\"']?[ \t]*[=.\]]")
            if found := setting.search(text, position or 0):
                position = found.start()
        if position is not None:
            return ", line " + str(text.count("\n", 0, position) + 1)
    return ""
