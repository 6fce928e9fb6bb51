"""Writes output files all whole or none at all, and never over an input."""

import os
import shutil
import signal
import threading
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO

from b3call import InputError

# Formats that are written under a name of the user's choice: how each starts, and its suffixes.
_FORMATS = {
    "JSON Lines": ((b'{"type"',), ".jsonl .ndjson .json"),
    "HTML": ((b"<!doctype html", b"<html"), ".html .htm"),
    "JUnit XML": ((b"<testsuite",), ".xml"),
}
_OTHER_SUFFIXES = ".csv .tsv .xlsx .xls .xlsb .ods .docx .pdf .png .jpg .svg .md .toml .zip .gz"


class _Draft:
    """An output, written beside its target until all are whole."""

    def __init__(self, name: Path) -> None:
        self.name, self.target = name, Path(os.path.realpath(name))  # as given, and past any link
        self.part = self.target.with_name(f".b3call-{os.urandom(6).hex()}.part")
        self.old = self.part.with_suffix(".old")  # a copy of the file that it replaces


@contextmanager
def all_whole(paths: Iterable[Path], inputs: Iterable[Path] = ()) -> Iterator[dict[Path, BinaryIO]]:
    """A stream for each path. They become the files only if the block ends without an error."""
    with _drafted(paths, inputs) as drafts, ExitStack() as stack:
        yield {draft.name: stack.enter_context(_open(draft)) for draft in drafts}


def write_all(contents: Mapping[Path, bytes], inputs: Iterable[Path] = ()) -> None:
    """As `all_whole`, but with one file open at a time, as there may be thousands."""
    with _drafted(contents, inputs) as drafts:
        for draft in drafts:
            with _open(draft) as stream, _naming(draft):
                stream.write(contents[draft.name])


@contextmanager
def _drafted(paths: Iterable[Path], inputs: Iterable[Path]) -> Iterator[list[_Draft]]:
    drafts = [_Draft(path) for path in paths]
    _check_names(drafts, [source for source in inputs if source.exists()])
    folders = {folder for draft in drafts for folder in draft.target.parents}
    new_folders = sorted((folder for folder in folders if not folder.exists()), reverse=True)
    removals = [draft.part.unlink for draft in drafts] + [new.rmdir for new in new_folders]
    with _unwinding_on_signals() if drafts else nullcontext():
        try:
            yield drafts
            for draft in drafts:
                _check_format(draft)
            _put_in_place(drafts)
        except BaseException:
            for remove in removals:
                with suppress(OSError):
                    remove()
            raise


@contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """A signal that would end the process at once first lets the block clean up."""
    caught: list[int] = []

    def unwind(number: int, _: object) -> None:
        caught.append(number)
        if len(caught) == 1:  # a second one must not cut the cleaning short
            raise SystemExit(128 + number)

    ending = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP", "SIGBREAK")]
    fatal = [number for number in ending if signal.getsignal(number) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():  # only that one hears signals
        fatal = []
    for number in fatal:
        signal.signal(number, unwind)
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
        if caught:
            signal.raise_signal(caught[0])


def _check_names(drafts: list[_Draft], inputs: list[Path]) -> None:
    uses = Counter(name for draft in drafts for name in (draft.target, *draft.target.parents))
    for draft in drafts:
        path = draft.name
        if uses[draft.target] > 1:
            raise InputError(f"{path}: two outputs have this name")
        if path.exists():
            if any(map(path.samefile, inputs)):
                raise InputError(f"{path}: this is an input, and will not be overwritten")
            if not path.is_file():
                raise InputError(f"{path}: expected the name of a plain file to write")


def _open(draft: _Draft) -> BinaryIO:
    with _naming(draft):
        draft.target.parent.mkdir(parents=True, exist_ok=True)
        stream = draft.part.open("xb")
    with suppress(OSError):  # there is no file to replace, or its file system has no modes
        shutil.copymode(draft.target, draft.part)
    return stream


def _check_format(draft: _Draft) -> None:
    """A name such as x.pdf must not hide another format. One that promises nothing will do."""
    with _naming(draft), draft.part.open("rb") as stream:
        start = stream.read(200).lstrip().lower()
    if start.startswith(b"<?xml"):
        start = start.partition(b"?>")[2].lstrip()
    suffix = draft.name.suffix.lower()
    promising = " ".join([_OTHER_SUFFIXES, *(own for _, own in _FORMATS.values())]).split()
    for format, (starts, own) in _FORMATS.items():
        if start.startswith(starts) and suffix in promising and suffix not in own.split():
            ending = own.split()[0]
            raise InputError(f"{draft.name}: this is {format}; give a name that ends in {ending}")


def _put_in_place(drafts: list[_Draft]) -> None:
    """If one cannot be replaced, as when Excel has it open, those before it are put back."""
    placed = []
    try:
        for draft in drafts:
            with _naming(draft):
                if draft is not drafts[-1] and draft.target.exists():
                    shutil.copy2(draft.target, draft.old)
                draft.part.replace(draft.target)
            placed.append(draft)
    except BaseException:
        for draft in placed:
            with suppress(OSError):
                if draft.old.exists():
                    draft.old.replace(draft.target)
                else:
                    draft.target.unlink()
        drafts = drafts[len(placed) :]  # a copy that could not be put back is not thrown away
        raise
    finally:
        for draft in drafts:
            with suppress(OSError):
                draft.old.unlink()


@contextmanager
def _naming(draft: _Draft) -> Iterator[None]:
    """An error names the user's file, and not our draft of it."""
    try:
        yield
    except OSError as error:
        reason = "its folder is a file" if type(error) is FileExistsError else error.strerror
        if isinstance(error, PermissionError) and draft.part.exists():
            reason = f"{reason}; if a program such as Excel has it open, close it"
        raise InputError(f"{draft.name}: cannot be written: {reason}") from None
