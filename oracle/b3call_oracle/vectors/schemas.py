"""JSON Schemas of the wire format and of a rule set, from the types that read and write them."""

from typing import Any

import msgspec

from b3call import Event, Fixing, RuleSet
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
    rules = msgspec.json.schema(RuleSet)
    del rules["$defs"]["RuleSet"]["properties"]["names_tie_break"]  # no key of a rule file
    return {
        "schemas/in.schema.json": _DIALECT | messages,
        "schemas/out.schema.json": _DIALECT | answers,
        "schemas/rules.schema.json": _DIALECT | rules,
    }
