"""Joins the commands."""

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

USES = {
    "Run a call": ("fix", "run", "settle", "blocks"),
    "Study the rules": ("rules", "compare", "capture", "prove", "diagram"),
    "Test your own engine": ("check", "audit", "vectors", "serve"),
}
COMMANDS = tuple(name for names in USES.values() for name in names)


class _ByUse(TyperGroup):
    """Lists the commands by use, each with the whole first line of its help."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, COMMANDS))
        summaries = {name: (each.help or "").split("\n")[0] for name, each in self.commands.items()}
        for use, names in USES.items():
            with formatter.section(use):
                formatter.write_dl([(name.ljust(width), summaries[name]) for name in names])


def _show(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"b3call {version('b3call')}")
        raise typer.Exit


def make_app(arguments: Sequence[str]) -> typer.Typer:
    """Only the command that is asked for is loaded, so that it starts sooner."""
    app = typer.Typer(
        cls=_ByUse,
        epilog="`b3call COMMAND --help` gives a command's options and an example.\n\n"
        "Exit codes: 0 success, 1 a failed check or proof, 2 bad input.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )

    @app.callback()
    def b3call(
        version: Annotated[
            bool, typer.Option("--version", callback=_show, help="Show the version.")
        ] = False,
    ) -> None:
        """An executable, proved specification of B3's closing call for FRC, DAP and OC1 futures."""

    for name in [each for each in arguments[:1] if each in COMMANDS] or COMMANDS:
        app.command()(getattr(import_module(f"b3call_cli.{name}"), name))
    return app
