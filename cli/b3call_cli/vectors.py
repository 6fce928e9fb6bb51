from collections import Counter
from pathlib import Path
from typing import Annotated, Literal

import typer

from b3call import load_rules
from b3call_cli.options import Choose, Json, Rules, inputs, read_choices
from b3call_cli.output import print_json, say
from b3call_formats import files


def vectors(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")],
    level: Annotated[
        Literal["fixing", "auction", "session"] | None,
        typer.Option(help="Only books, auctions or sessions. By default no auctions."),
    ] = None,
    rules: Rules = None,
    choose: Choose = None,
    as_json: Json = False,
) -> None:
    """Write the conformance vectors, to use without b3call.

    Each is a file of input and a file of answers. An index and the JSON Schemas go with them.
    Books and sessions are version 1 lines, so B3's tie-break needs --choose.

    \b
    Example:
      b3call vectors --out vectors --rules dap --choose tie_break=least_imbalance
    """
    from b3call_oracle.vectors import answered_under, as_files, chosen_tie_break

    only = load_rules(rules) if rules else None
    choices = read_choices(choose)
    cases = answered_under(only, choices, level)
    files.write_all({out / name: text for name, text in as_files(cases).items()}, inputs(rules))
    count: Counter[str] = Counter(case.level for case in cases)
    index = out / "index.json"
    if as_json:
        print_json({"index": str(index), **count})
    elif level == "auction":
        say(f"Wrote {count['auction']} auctions; see {index}")
    else:
        say(f"Wrote {count['fixing']} books and {count['session']} sessions; see {index}")
        if chosen_tie_break(only, choices) != "least_imbalance":
            say("They have tie_break=reference, and B3's system differs.")
            say("For B3's tie-break, give --choose tie_break=least_imbalance.")
