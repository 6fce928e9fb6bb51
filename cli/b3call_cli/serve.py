import sys

from b3call_oracle import server


def serve() -> None:
    """Answer the wire format on standard input and output.

    Takes any number of sessions and books, and flushes after each line's answer.
    """
    server.serve(sys.stdin.buffer, sys.stdout.buffer)
