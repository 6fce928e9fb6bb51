"""Joins the commands."""

import typer

from b3call_cli import audit, blocks, check, diagram, fix, prove, rules, run, serve, vectors

app = typer.Typer(
    help="An executable, proved specification of B3's closing call for FRC, DAP and OC1 futures.",
    epilog="Exit codes: 0 success, 1 a failed check or proof, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for module in (run, fix, blocks, rules, prove, diagram, check, audit, vectors, serve):
    app.command()(getattr(module, module.__name__.rpartition(".")[2]))
