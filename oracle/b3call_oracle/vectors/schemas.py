"""JSON Schemas of the wire format and of a rule set, from the types that read and write them."""

from typing import Any

import msgspec

from b3call import RULE_SETS, Event, Fixing, RuleSet
from b3call.rulesets.choices import SECONDS, WORDS
from b3call_formats import auction, wire
from b3call_oracle.cases import KEYS

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


def schemas() -> dict[str, Any]:
    answers = msgspec.json.schema(Event | Fixing | wire.Error)
    answers["$defs"]["Fixing"]["required"] = ["type", *KEYS["fixing"]]  # low and high are optional
    named = {
        "in": _messages(wire.Timed),
        "out": answers,
        "auction.in": _messages(wire.Auction | wire.AuctionRequest | wire.Finish),
        "auction.out": _auction_answers(),
        "rules": _rule_file(),
    }
    return {
        f"schemas/{name}.schema.json": _DIALECT | _standard(each) for name, each in named.items()
    }


def _messages(kinds: Any) -> dict[str, Any]:
    schema = msgspec.json.schema(kinds)
    words = {key: {"enum": list(values)} for key, values in WORDS.items()}
    every = words | {key: {"type": "integer", "minimum": 0} for key in SECONDS}
    for keys in (each["properties"] for each in schema["$defs"].values()):
        if "choices" in keys:
            allowed = {key: every[key] for key in wire.CHOICES.get(keys["type"]["enum"][0], every)}
            keys["choices"] = {
                "type": ["object", "null"],
                "properties": allowed,
                "additionalProperties": False,
            }
    return schema


def _auction_answers() -> dict[str, Any]:
    schema = msgspec.json.schema(auction.AuctionEvent | wire.Error)
    for event in schema["$defs"].values():
        event["required"] = [key for key in event["required"] if key not in auction.LEFT_OUT]
        for key in auction.LEFT_OUT:
            event["properties"].pop(key, None)
    schema["$defs"]["End"]["description"] = "The last event."
    return schema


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
