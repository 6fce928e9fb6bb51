"""Talks to an implementation that runs as one long-lived process.

Threads do all the reading and writing, so that nothing the other side does can block the checker.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal
from functools import partial
from itertools import chain
from queue import Empty, Full, Queue
from threading import Thread
from typing import IO

import msgspec

from b3call import InputError
from b3call.inputs.errors import quote
from b3call_formats import wire
from b3call_formats.lines import LINE_LIMIT
from b3call_oracle.cases import Line
from b3call_oracle.conformance.departures import Departure, Failed

STDERR_KEPT = 4000  # the last so many bytes
WINDOWS = sys.platform == "win32"
_decode = msgspec.json.Decoder(float_hook=Decimal).decode
_LAST_LINES = ("end", "fixing", "error")


class Process:
    """Started on the first case, and again after any that leaves it out of step."""

    def __init__(self, command: Sequence[str], timeout: float) -> None:
        self.command, self.timeout = command, timeout
        self.stderr = self._fresh_stderr = b""
        self._child: subprocess.Popen[bytes] | None = None
        self._busy = False  # starting or stopping, which a signal must not cut short
        self._signal = 0

    @contextmanager
    def running(self) -> Iterator[None]:
        """However the block ends, even by SIGTERM, the engine is stopped."""

        def leave(number: int, _: object) -> None:
            self._signal = number
            if not self._busy:
                sys.exit(128 + number)

        names = ("SIGTERM", "SIGHUP", "SIGBREAK")
        numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
        heeded = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
        handlers = {number: signal.signal(number, leave) for number in heeded}
        try:
            yield
            self.stop(patience=1)
        finally:
            self.stop()
            for number, handler in handlers.items():
                signal.signal(number, handler)

    @contextmanager
    def _undisturbed(self) -> Iterator[None]:
        self._busy = True
        try:
            yield
        finally:
            self._busy = False
        if self._signal:
            sys.exit(128 + self._signal)

    def __call__(self, lines: list[Line]) -> list[object]:
        child = self._child or self._start()
        _in_background(_write, child.stdin, wire.encode_lines(lines))
        answer: list[object] = []
        try:
            self._collect(
                child,
                answer,
                most=50 * len(lines) + 50 * len(lines[0].get("instruments", ())) + 1000,
            )
        except Failed as failure:
            self.stop()
            failure.answer = answer
            raise
        return answer

    def _collect(self, child: subprocess.Popen[bytes], answer: list[object], most: int) -> None:
        deadline, size = time.monotonic() + self.timeout, 0
        while True:
            try:
                if (left := deadline - time.monotonic()) <= 0:
                    raise Empty
                line = self._lines.get(timeout=left)
            except Empty:
                raise Failed(Departure("hang", self._why_silent(child))) from None
            if not line:
                with suppress(subprocess.TimeoutExpired):
                    child.wait(1)
                code = child.returncode
                why = "it closed its output" if code is None else f"it exited with code {code}"
                raise Failed(Departure("crash", f"{why} before the end of its answer"))
            size += len(line)
            if len(answer) > most or size > 4 * LINE_LIMIT:
                raise Failed(Departure("format", "it floods its output, with no end line"))
            if line.strip():
                answer.append(parsed := parse(line))
                if isinstance(parsed, dict) and parsed.get("type") in _LAST_LINES:
                    return

    def _why_silent(self, child: subprocess.Popen[bytes]) -> str:
        why = f"no whole answer in {self.timeout:g} s"
        if self._lines.empty():
            _in_background(_close, child.stdin)
            with suppress(Empty):
                if self._lines.get(timeout=min(1, self.timeout)):
                    return f"{why}; it spoke once its input closed, so flush after each answer"
        return f"{why}; flush after each answer, and close a session's with an end line"

    def _start(self) -> subprocess.Popen[bytes]:
        pipe, (name, *arguments) = subprocess.PIPE, self.command
        # Windows itself would find only an .exe, and so not npx.cmd or gradlew.bat.
        command = [shutil.which(name) or name if WINDOWS else name, *arguments]
        with self._undisturbed():
            try:
                child = subprocess.Popen(
                    command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
                )
            except OSError as error:
                raise InputError(f"cannot start {quote(name)}: {error.strerror}") from None
            self._child, self._lines = child, Queue[bytes](maxsize=16)
            _in_background(self._read, child, self._lines)
            self._listener = _in_background(self._listen, child)
        return child

    def _read(self, child: subprocess.Popen[bytes], lines: Queue[bytes]) -> None:
        assert child.stdout
        with child.stdout as stream:
            for line in chain(iter(partial(stream.readline, LINE_LIMIT), b""), [b""]):
                while self._child is child:
                    with suppress(Full):
                        lines.put(line, timeout=0.1)
                        break
                else:
                    return

    def _listen(self, child: subprocess.Popen[bytes]) -> None:
        assert child.stderr
        with child.stderr as stream:
            while chunk := os.read(stream.fileno(), 65536):
                self.stderr = (self.stderr + chunk)[-STDERR_KEPT:]
                self._fresh_stderr = (self._fresh_stderr + chunk)[-STDERR_KEPT:]

    def take_stderr(self) -> str:
        """What it has written there since this was last asked."""
        taken, self._fresh_stderr = self._fresh_stderr, b""
        return taken.decode(errors="replace")

    def forget_stderr(self) -> None:
        self.stderr = self._fresh_stderr = b""

    def stop(self, patience: float = 0) -> None:
        """Close its input, and after `patience` seconds kill it and whatever it started."""
        if not (child := self._child):
            return
        if not WINDOWS:  # there a tree can be found only while its root is alive
            _in_background(_close, child.stdin)
            with suppress(subprocess.TimeoutExpired):
                child.wait(patience)
        with self._undisturbed():
            self._child = None
            _kill_tree(child)
            child.wait()
            _in_background(_close, child.stdin)
            self._listener.join(1)


def _kill_tree(child: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        if WINDOWS:
            subprocess.run(["taskkill", "/T", "/F", "/PID", str(child.pid)], capture_output=True)
        else:
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()


def parse(line: bytes) -> object:
    with suppress(ValueError, ArithmeticError, RecursionError):
        return _decode(line)
    try:  # slower, but it takes a byte-order mark, and NaN in a key that is not compared
        return json.loads(line, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError):
        shown = quote(line[:100].decode(errors="replace").strip())
        raise Failed(Departure("format", f"expected a line of JSON, got {shown}")) from None


def _write(stream: IO[bytes], data: bytes) -> None:
    with suppress(OSError, ValueError):  # it has gone, which the reader will find
        stream.write(data)
        stream.flush()


def _close(stream: IO[bytes]) -> None:
    with suppress(OSError):
        stream.close()


def _in_background(work: Callable[..., None], *arguments: object) -> Thread:
    thread = Thread(target=work, args=arguments, daemon=True)
    thread.start()
    return thread
