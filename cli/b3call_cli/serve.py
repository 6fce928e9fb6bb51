import sys

from b3call_cli.options import Choose, read_choices
from b3call_oracle import server


def serve(choose: Choose = None) -> None:
    """Answer the wire format on standard input and output.

    Takes any number of sessions, auctions and books, and flushes after each line's answer.
    --choose sets defaults, which the choices on their first lines override.

    \b
    Example:
      b3call serve < examples/dap-2026-01-12.synthetic.jsonl
    """
    server.serve(sys.stdin.buffer, sys.stdout.buffer, read_choices(choose))
