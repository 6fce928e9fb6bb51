"""Talks to an implementation that runs as one long-lived process.

Threads do all the reading and writing, so that nothing the other side does can block the checker.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from queue import Empty, Full, Queue
from threading import Thread
from typing import IO

from b3call import InputError
from b3call.inputs.errors import quote
from b3call_formats import wire
from b3call_formats.lines import LINE_LIMIT
from b3call_oracle.cases import Line
from b3call_oracle.conformance.departures import Departure, Failed
from b3call_oracle.conformance.lines import parse

Child = subprocess.Popen[bytes]
STDERR_KEPT = 4000  # bytes: the last of the whole check, and the first and the last of a case
PATIENCE = 1.0  # seconds that it gets to exit, or to flush, once a stream is closed
WINDOWS = sys.platform == "win32"
_LAST_LINES = ("end", "fixing", "error")


class Process:
    """Started on the first case, and again after any that leaves it out of step."""

    def __init__(self, command: Sequence[str], timeout: float) -> None:
        self.command, self.timeout = command, timeout
        self.stderr = self._case_stderr = b""
        self._child: Child | None = None
        self._busy = False  # starting or stopping, which a signal must not cut short
        self._signal = 0
        self._out_of_memory = False  # of our own, in a thread that reads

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
            self.stop(PATIENCE)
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
        had_other_cases = self._child is not None
        try:
            return self._ask(lines)
        except Failed as failure:
            if self._out_of_memory:
                raise MemoryError from None
            if failure.departure.kind == "hang":
                why = f"{failure.departure.why}; {self._advice(lines, failure.answer)}"
                failure.departure = Departure("hang", why)
            self.stop()
            if failure.departure.kind == "crash" and had_other_cases:
                self._crash_alone(lines)
            raise

    def _ask(self, lines: list[Line], then_close: bool = False) -> list[object]:
        self._case_stderr = b""
        child = self._child or self._start()
        _in_background(_write, child.stdin, wire.encode_lines(lines), then_close)
        answer: list[object] = []
        most = 50 * len(lines) + 50 * len(lines[0].get("instruments", ())) + 1000
        if departure := self._collect(child, answer, most):
            raise Failed(departure, answer)
        return answer

    def _answers_alone(self, lines: list[Line], then_close: bool = False) -> bool:
        self.stop()
        try:
            return bool(self._ask(lines, then_close))
        except Failed:
            return False
        finally:
            self.stop()

    def _crash_alone(self, lines: list[Line]) -> None:
        """Nothing marks where a case's standard error starts, but a fresh start has no other's."""
        first_time = self._case_stderr
        if self._answers_alone(lines):
            self._case_stderr = first_time

    def _advice(self, lines: list[Line], answer: Sequence[object]) -> str:
        """For a late answer. One that was only held in a buffer comes once the input is closed."""
        assert self._child
        _in_background(_close, self._child.stdin)
        with suppress(Empty):
            # A slow one may come just then too, but it would be late a second time.
            spoke = self._lines.get(timeout=min(PATIENCE, self.timeout))
            if spoke and self._answers_alone(lines, then_close=True):
                return "it answers once its input is closed, so flush after each answer"
        advice = "if it needs longer, raise --timeout"
        return f"{advice}; it had written no end line" if answer else advice

    def _collect(self, child: Child, answer: list[object], most: int) -> Departure | None:
        """Adds lines to `answer` up to its last, or says why that does not come."""
        deadline, size = time.monotonic() + self.timeout, 0
        while (left := deadline - time.monotonic()) > 0:
            try:
                line = self._lines.get(timeout=left)
            except Empty:
                break
            if not line:
                with suppress(subprocess.TimeoutExpired):
                    child.wait(PATIENCE)
                code = child.returncode
                why = "it closed its output" if code is None else f"it exited with code {code}"
                return Departure("crash", f"{why} before the end of its answer")
            size += len(line)
            if len(answer) > most or size > 4 * LINE_LIMIT:
                return Departure("format", "it floods its output, with no end line")
            if not line.strip():
                continue
            try:
                answer.append(parsed := parse(line))
            except InputError as error:
                return Departure("format", str(error))
            if isinstance(parsed, dict) and parsed.get("type") in _LAST_LINES:
                return None
        return Departure("hang", f"no whole answer in {self.timeout:g} s")

    def _start(self) -> Child:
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
            _in_background(self._noting_memory, self._read, child, self._lines)
            self._listener = _in_background(self._noting_memory, self._listen, child)
        return child

    def _noting_memory(self, work: Callable[..., None], *arguments: object) -> None:
        """So that the engine is not blamed for an answer that we could not read."""
        try:
            work(*arguments)
        except MemoryError:
            self._out_of_memory = True

    def _read(self, child: Child, lines: Queue[bytes]) -> None:
        assert child.stdout
        with child.stdout as stream:
            for line in chain(iter(partial(stream.readline, LINE_LIMIT), b""), [b""]):
                while self._child is child:
                    with suppress(Full):
                        lines.put(line, timeout=0.1)
                        break
                else:
                    return

    def _listen(self, child: Child) -> None:
        assert child.stderr
        with child.stderr as stream:
            while chunk := os.read(stream.fileno(), 65536):
                self.stderr = (self.stderr + chunk)[-STDERR_KEPT:]
                self._case_stderr = _both_ends(self._case_stderr + chunk)

    def case_stderr(self) -> str:
        """What it has written there since the last case was sent."""
        return self._case_stderr.decode(errors="replace")

    def forget_stderr(self) -> None:
        self.stderr = b""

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


def _both_ends(text: bytes) -> bytes:
    """Some languages give the error first, and some last."""
    if len(text) <= 2 * STDERR_KEPT:
        return text
    return text[:STDERR_KEPT] + b"\n...\n" + text[-STDERR_KEPT:]


def _kill_tree(child: Child) -> None:
    with suppress(OSError):
        if WINDOWS:
            subprocess.run(["taskkill", "/T", "/F", "/PID", str(child.pid)], capture_output=True)
        else:
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()


def _write(stream: IO[bytes], data: bytes, then_close: bool) -> None:
    with suppress(OSError, ValueError):  # it has gone, which the reader will find
        stream.write(data)
        stream.flush()
    if then_close:
        _close(stream)


def _close(stream: IO[bytes]) -> None:
    with suppress(OSError):
        stream.close()


def _in_background(work: Callable[..., None], *arguments: object) -> Thread:
    thread = Thread(target=work, args=arguments, daemon=True)
    thread.start()
    return thread
