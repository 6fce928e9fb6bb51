"""JSON Schemas of the wire format and of a rule set, from the types that read and write them."""

from typing import Any

import msgspec

from b3call import RULE_SETS, Event, Fixing, RuleSet
from b3call.rulesets.choices import SECONDS, WORDS
from b3call_formats import wire
from b3call_oracle.cases import KEYS

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


def schemas() -> dict[str, Any]:
    answers = msgspec.json.schema(Event | Fixing | wire.Error)
    answers["$defs"]["Fixing"]["required"] = ["type", *KEYS["fixing"]]  # low and high are optional
    messages = msgspec.json.schema(wire.Message)
    words = {key: {"enum": list(values)} for key, values in WORDS.items()}
    seconds = {key: {"type": "integer", "minimum": 0} for key in SECONDS}
    for name, keys in (("Header", words | seconds), ("Book", {"tie_break": words["tie_break"]})):
        choices = {"type": ["object", "null"], "properties": keys, "additionalProperties": False}
        messages["$defs"][name]["properties"]["choices"] = choices
    named = {"in": messages, "out": answers, "rules": _rule_file()}
    return {
        f"schemas/{name}.schema.json": _DIALECT | _standard(each) for name, each in named.items()
    }


def _rule_file() -> dict[str, Any]:
    """A file may leave out what a rule set must have: it is inherited, or has a default."""
    schema = msgspec.json.schema(RuleSet)
    rules = schema["$defs"]["RuleSet"]
    rules["description"] = "The keys of a rule file."
    del rules["properties"]["names_tie_break"]  # no key of a rule file
    rules["properties"]["extends"] = {"enum": list(RULE_SETS)}
    required = [key for key in rules.pop("required") if key != "name"]
    rules["anyOf"] = [{"required": ["extends"]}, {"required": required}]
    del schema["$defs"]["SettlementRules"]["required"]
    for name in ("RuleSet", "NearTick"):
        schema["$defs"][name]["properties"]["tick"] = {"type": ["string", "number"]}
    return schema


def _standard(schema: Any) -> Any:
    """Without what a strict validator refuses: OpenAPI's keyword, and a format of msgspec's."""
    if isinstance(schema, list):
        return [_standard(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    plain = {key: _standard(value) for key, value in schema.items() if key != "discriminator"}
    if plain.get("format") == "decimal":
        del plain["format"]
    if isinstance(plain.get("type"), list) and "string" in plain["type"]:  # Ajv warns of these
        plain["anyOf"] = [{"type": each} for each in plain.pop("type")]
    return plain
