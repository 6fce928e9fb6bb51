"""What differs between the wire format's versions: the tie-break of a line that names none."""

from collections.abc import Callable, Iterable, Iterator

from msgspec.structs import replace

from b3call_formats import wire
from b3call_formats.player import Player
from b3call_formats.scenario import Step


def upgraded(message: wire.Message) -> wire.Message:
    """The same message in version 2, with the same meaning."""
    if not isinstance(message, wire.Opening):
        return message
    if _relies_on_version_1(message):
        kept = {**(message.choices or {}), "tie_break": wire.TIE_BREAKS[1]}
        message = replace(message, choices=kept)
    return replace(message, version=2)


def noting_version_1(
    steps: Iterable[Step], settle: bool, differs: Callable[[], None]
) -> Iterator[Step]:
    """Passes the steps on. Calls `differs` at the first that version 2 would answer otherwise."""
    steps, in_version_2 = iter(steps), None
    for message, answers in steps:
        yield message, answers
        if isinstance(message, wire.Opening):
            in_version_2 = Player(settle=settle) if _relies_on_version_1(message) else None
            message = replace(message, version=2)
        if in_version_2 and list(in_version_2.feed(message)) != list(answers):
            differs()
            break
    del in_version_2  # it holds a second copy of every book
    yield from steps


def _relies_on_version_1(message: wire.Opening) -> bool:
    return message.version != 2 and wire.named_tie_break(message) is None
