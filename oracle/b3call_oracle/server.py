"""Answers the wire format on a pair of streams."""

import re
from collections.abc import Sequence
from typing import BinaryIO

from b3call import InputError
from b3call.rulesets.choices import Choices
from b3call_formats import lines, wire
from b3call_formats.player import Player
from b3call_formats.scenario import choosing

# Matched on the raw line, so that even a broken first line gets its answer.
_OPENS = re.compile(rb'"type"\s*:\s*"(session|auction|book)"')


def serve(source: BinaryIO, sink: BinaryIO, choices: Choices | None = None) -> None:
    """After an error the open case is dropped, and lines are skipped until one opens another.

    `choices` hold wherever a case does not make its own.
    """

    def send(answers: Sequence[object]) -> None:
        sink.write(wire.encode_lines(answers))
        sink.flush()

    player, skipping = Player(), False
    for number, line in lines.numbered(source):
        if skipping and not _OPENS.search(line):
            continue
        try:
            message = player.decode(line)
            if choices:
                message = choosing(message, choices, override=False)
            send(player.feed(message))
            skipping = False
        except InputError as error:
            send([wire.Error(f"line {number}: {error}")])
            player, skipping = Player(), True
    send(player.close())
