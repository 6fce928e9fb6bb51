"""Options that several commands share."""

from typing import Annotated

import typer

from b3call import RULE_SETS

RULES_HELP = f"A rule set ({', '.join(RULE_SETS)}) or your own TOML rule file."

Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
Rules = Annotated[str | None, typer.Option("--rules", metavar="RULES", help=RULES_HELP)]
