from pathlib import Path
from typing import Annotated, Literal

import typer

from b3call import InputError, load_rules
from b3call_cli.options import Choose, Json, Rules, inputs, read_choices
from b3call_cli.output import fail, print_json, say
from b3call_cli.progress import progress
from b3call_formats import files

COMMITTED = Path("diagrams/rendered")


def diagram(
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help=f"The folder to write; for --check, by default {COMMITTED}."
        ),
    ] = None,
    rules: Rules = None,
    choose: Choose = None,
    format: Annotated[Literal["svg", "png", "dot", "mermaid"], typer.Option()] = "svg",
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing, and fail if the folder is stale.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Draw verified diagrams of the rules.

    It draws the lifecycle of a call, a decision tree for each request, and the map of theorems, for
    one rule set or all five. It first proves the theorems and verifies each edge, and it writes a
    scenario that takes the edge beside the picture.

    \b
    Example:
      b3call diagram --rules dap --out diagrams
    """
    from b3call_cli.proof_text import tally
    from b3call_diagrams.graphs.graph import Unverified
    from b3call_diagrams.verified import folder

    if out is None and not check:
        raise InputError("expected --out DIR, the folder to write")
    out = out or COMMITTED
    only = load_rules(rules) if rules else None
    try:
        with progress("Verifying", folder.steps(only)) as advance:
            contents, verdicts = folder.contents(only, read_choices(choose), format, advance)
    except Unverified as error:
        fail(f"nothing was written: {error}", 1)
    made = {out / name: text for name, text in contents.items()}
    pictures = [path for path in made if path.suffix != ".jsonl"]
    if check:
        if stale := _stale(made, pictures, out):
            count = "1 file is" if len(stale) == 1 else f"{len(stale)} files are"
            fail(f"{count} stale, such as {stale[0]}; run b3call diagram --out {out}", 1)
    else:
        files.write_all(made, inputs(rules))
    if as_json:
        print_json({"diagrams": list(map(str, pictures)), "witnesses": len(made) - len(pictures)})
        return
    say(tally(verdicts))
    for path in pictures:
        say(str(path))
    done = "are up to date" if check else "written"
    say(f"{len(pictures)} diagrams and {len(made) - len(pictures)} witness scenarios {done}.")


def _stale(made: dict[Path, bytes], pictures: list[Path], out: Path) -> list[Path]:
    """A folder may keep the pictures alone. If it has any witness, it must have just ours."""
    folders = sorted({path.parent for path in made} - {out})
    witnesses = [path for each in folders for path in each.glob("*.jsonl")]
    expected = made if witnesses else pictures
    stale = [path for path in expected if not path.is_file() or path.read_bytes() != made[path]]
    return stale + [path for path in witnesses if path not in made]
