"""The JSON Schemas hold only standard keywords, and take the rule files that b3call takes."""

import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

import b3call.rulesets
from b3call import RULE_SETS, InputError
from b3call.rulesets.loading import from_table
from b3call_oracle.vectors.schemas import schemas

ANNOTATIONS = {"$schema", "$defs", "title", "description", "default"}
FOLDER = Path(b3call.rulesets.__file__).parent
SHIPPED = [tomllib.loads((FOLDER / f"{name}.toml").read_text("utf-8")) for name in RULE_SETS]


def keywords(schema):
    yield from schema
    for key, value in schema.items():
        if key in ("$defs", "properties"):
            inner = value.values()
        else:
            inner = value if isinstance(value, list) else [value]
        for each in inner:
            if isinstance(each, dict) and key != "default":
                yield from keywords(each)


@pytest.mark.parametrize("name", schemas())
def test_a_schema_has_nothing_that_a_strict_validator_refuses(name):
    """Ajv refuses any keyword that it does not know and, with no plug-in, any format."""
    Draft202012Validator.check_schema(schema := schemas()[name])
    assert set(keywords(schema)) <= {*Draft202012Validator.VALIDATORS, *ANNOTATIONS} - {"format"}


@pytest.mark.parametrize(
    "table",
    [
        *SHIPPED,
        {key: value for key, value in SHIPPED[0].items() if key != "name"},
        {"extends": "dap"},
        {"extends": "dap", "tick": 1, "near_ticks": [{"within_months": 3, "tick": 1}]},
        {"extends": "frc", "settlement": {"decimals": 3}},
    ],
)
def test_the_schema_takes_a_rule_file_that_loads(table):
    assert from_table(table)
    Draft202012Validator(schemas()["schemas/rules.schema.json"]).validate(table)


@pytest.mark.parametrize(
    "table", [{"lot": 5}, {"extends": "mine.toml"}, {"extends": "dap", "lots": 5}]
)
def test_the_schema_refuses_a_rule_file_that_does_not(table):
    with pytest.raises(InputError):
        from_table(table)
    assert not Draft202012Validator(schemas()["schemas/rules.schema.json"]).is_valid(table)
