"""Plays a scenario file of either version, naming the file and line of any error."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from msgspec.structs import replace

from b3call import InputError, RuleSet
from b3call.rulesets.choices import Choices
from b3call_formats import lines, wire
from b3call_formats.player import Answer, Player

Step = tuple[wire.Message, Sequence[Answer]]  # a message, and what it was answered


def is_scenario(path: Path, default: bool) -> bool:
    """Or else a table. A pipe cannot be looked into without using it up, and gets the default."""
    if path.suffix.lower() in (".jsonl", ".json", ".ndjson"):
        return True
    if path.is_fifo() or path.is_char_device():
        return default
    with path.open("rb") as stream:
        return stream.read(1024).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def opens_a_scenario(path: Path) -> bool:
    """Whether its first line opens a session, an auction or a book. A pipe is not read again."""
    with suppress(InputError, OSError):
        if path.is_file():
            with path.open("rb") as stream:
                for _, line in lines.numbered(stream):
                    return isinstance(wire.decode(line), wire.Opening)
    return False


@contextmanager
def unless_a_scenario(path: Path, advice: str) -> Iterator[None]:
    """If reading fails and this file is a scenario, the error says so instead."""
    try:
        yield
    except InputError:
        if opens_a_scenario(path):
            raise InputError(f"{path}, line 1: this is a scenario; {advice}") from None
        raise


def replay(
    path: Path, rules: RuleSet | None = None, choices: Choices | None = None, settle: bool = False
) -> Iterator[Step]:
    """Every session or auction ends with a `Finish` step.

    `rules` replaces the rule set of each header, and `choices` override those of the file.
    """
    player, number = Player(settle=settle), 0
    with path.open("rb") as stream:
        for number, line in lines.numbered(stream):
            try:
                message = player.decode(line)
                if rules and isinstance(message, wire.Header | wire.Auction):
                    message = replace(message, rules=wire.rules_field(rules))
                if choices:
                    message = choosing(message, choices, override=True)
                yield message, player.feed(message)
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
    if not number:
        raise InputError(f"{path}: expected a session or a book, but the file is empty")
    if player.session:
        yield wire.Finish(), player.close()


def choosing(message: wire.Message, choices: Choices, *, override: bool) -> wire.Message:
    """A case's first line with these choices, which override its own or else give way to them."""
    if not isinstance(message, wire.Opening):
        return message
    keys = wire.CHOICES.get(str(message.__struct_config__.tag), choices)
    choices = {key: value for key, value in choices.items() if key in keys}
    rules = getattr(message, "rules", None)
    if isinstance(rules, dict) and not override:  # rules written out may choose too
        choices = {key: value for key, value in choices.items() if key not in rules}
    own = message.choices or {}
    merged = {**own, **choices} if override else {**choices, **own}
    return replace(message, choices=merged) if choices else message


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
