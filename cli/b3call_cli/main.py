"""Joins the commands, and turns errors into exit codes."""

import io
import os
import sys

import typer

from b3call import InputError
from b3call_cli import audit, blocks, check, diagram, fix, prove, rules, run, serve, vectors
from b3call_cli.output import printable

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


def main() -> None:
    for name, mode in (("stdin", "r"), ("stdout", "w")):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDWR), mode))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id may not fit the terminal's code
    try:
        try:
            app()
        except SystemExit as exit:
            # Typer would exit with 1 on a closed pipe, which here means a failed check.
            raise exit.__context__ if type(exit.__context__) is BrokenPipeError else exit from None
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        # Python would flush again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except KeyboardInterrupt:
        sys.exit(130)
    except InputError as error:
        _refuse(str(error))
    except OSError as error:
        _refuse(f"{error.filename}: {error.strerror}" if error.filename else str(error))


def _refuse(message: str) -> None:
    print(f"b3call: {printable(message)}", file=sys.stderr)
    sys.exit(2)
