"""The entry point: turns errors into exit codes."""

import io
import os
import sys

# What Z3, Python's threads and the system's loader say when they get no memory.
_NO_MEMORY = ("out of memory", "can't start new thread", "failed to map segment")
_LOST_WORKER = "BrokenProcessPool"  # by name, since importing it would slow every start


def main() -> None:
    try:
        _run()
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        if type(error).__name__ == _LOST_WORKER:
            said = b"b3call: a worker process died, most likely because it ran out of memory\n"
        elif _is_out_of_memory(error):
            said = b"b3call: out of memory; give it more, or a smaller input\n"
        else:
            raise
    else:
        return
    # Only now is the traceback let go, and with it whatever filled the memory.
    os.write(2, said)
    sys.exit(2)


def _is_out_of_memory(error: BaseException | None) -> bool:
    """Or whether it came of that, as when cleaning up fails in turn."""
    while error and not isinstance(error, MemoryError):
        if any(words in str(error) for words in _NO_MEMORY):
            return True
        error = error.__context__
    return error is not None


def _run() -> None:
    # Imported here, so that Ctrl-C is quiet during start-up too.
    from b3call import InputError
    from b3call_cli.app import make_app
    from b3call_cli.output import fail

    for name, mode in (("stdin", "r"), ("stdout", "w")):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDWR), mode))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id may not fit the terminal's code
    try:
        try:
            make_app(sys.argv[1:])(windows_expand_args=False)  # an engine's arguments are its own
        except SystemExit as exit:
            # Typer would exit with 1 on a closed pipe, which here means a failed check.
            raise exit.__context__ if type(exit.__context__) is BrokenPipeError else exit from None
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        # Python would flush again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except InputError as error:
        fail(str(error), 2)
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 2)
