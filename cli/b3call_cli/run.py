from pathlib import Path
from typing import Annotated

import typer

from b3call import load_rules
from b3call_cli.account import print_accounts
from b3call_cli.options import Json, Rules
from b3call_cli.output import print_json
from b3call_oracle.scenario import replay


def run(
    scenario: Annotated[Path, typer.Argument(help="A scenario in JSON Lines.")],
    rules: Rules = None,
    as_json: Json = False,
) -> None:
    """Replay a closing call: its blocks, extensions, rejections and results.

    With --json, print every event. --rules replaces the scenario's rule set.
    """
    steps = replay(scenario, load_rules(rules) if rules else None)
    if as_json:
        for _, answers in steps:
            print_json(*answers)
    else:
        print_accounts(steps)
