"""Writes output files whole or not at all, and never over an input."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from b3call import InputError


@contextmanager
def whole(path: Path, inputs: Iterable[Path] = ()) -> Iterator[BinaryIO]:
    """A stream that becomes `path` only if the block ends without an error."""
    if path.exists():
        if any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path}: this is an input, and will not be overwritten")
        if not path.is_file():
            raise InputError(f"{path}: expected the name of a plain file to write")
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".b3call-{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_all(contents: Mapping[Path, bytes], inputs: Iterable[Path] = ()) -> None:
    """Every file is drafted before any is put in place."""
    inputs = list(inputs)
    with ExitStack() as stack:
        for path, content in contents.items():
            stream = stack.enter_context(whole(path, inputs))
            stream.write(content)
            stream.close()
