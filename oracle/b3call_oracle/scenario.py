"""Plays a scenario file, naming the file and line of any error."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from msgspec.structs import replace

from b3call import InputError, RuleSet
from b3call_oracle import lines, wire
from b3call_oracle.player import Answer, Player

Step = tuple[wire.Message, Sequence[Answer]]  # a message, and what it was answered


def replay(path: Path, rules: RuleSet | None = None) -> Iterator[Step]:
    """Every session ends with a `Finish` step. `rules` replaces the rule set of each header."""
    player = Player()
    with path.open("rb") as stream:
        for number, line in lines.numbered(stream):
            try:
                message = wire.decode(line)
                if rules and isinstance(message, wire.Header):
                    message = replace(message, rules=wire.rules_field(rules))
                yield message, player.feed(message)
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
    if player.session:
        yield wire.Finish(), player.close()
