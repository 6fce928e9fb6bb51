"""Puts the packets of all files in sequence, channel by channel.

A channel has three streams: the incremental one, and loops of definitions and of snapshots. Only
their messages tell them apart. Each may come twice, as feeds A and B.
"""

import heapq
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from b3call import InputError
from b3call_formats.captures import umdf
from b3call_formats.captures.container import Damaged, datagrams
from b3call_formats.captures.umdf import Mark, Packet

# A packet waits for its copy on the other feed, and for a snapshot that goes before it.
WAIT_MS, MOST_WAITING = 10_000, 20_000
MOST_SNAPSHOTS = 20_000
_ONLY_INCREMENTAL = (umdf.Order, umdf.Delete, umdf.MassDelete, umdf.Trade)


class Break(Struct):
    """Messages of the channel are missing here, so its books are no longer known."""

    why: str


class _Stream:
    """What one file has of one multicast group."""

    def __init__(self) -> None:
        self.kind: Literal["definitions", "undecided", "snapshots", "incremental"] = "definitions"
        self._sequence = 0
        self._phases: dict[bytes, umdf.Phase] = {}
        self._snapshot: umdf.Snapshot | None = None

    def survey(self, packet: Packet) -> Iterator[umdf.Snapshot]:
        """Learn the stream's kind. A snapshot is given as it starts, and filled in later."""
        if packet.sequence == self._sequence and self._snapshot:
            return
        if packet.sequence != self._sequence + 1:
            self._snapshot = None
        self._sequence = packet.sequence
        for message in packet.messages:
            if isinstance(message, umdf.Snapshot):
                self.kind, self._snapshot, message.phases = "snapshots", message, self._phases
                yield message
            elif message is Mark.SEQUENCE_RESET:
                self._snapshot = None
            elif not isinstance(message, umdf.Definition) and message is not Mark.END_OF_EVENT:
                self._take(message)

    def _take(self, message: object) -> None:
        if isinstance(message, _ONLY_INCREMENTAL):
            self.kind = "incremental"
        elif self.kind == "definitions":
            self.kind = "undecided"
        if isinstance(message, umdf.Phase):
            self._phases = self._phases | {message.group: message}
        elif self._snapshot and isinstance(message, umdf.SnapshotOrders):
            self._snapshot.orders += message.orders
        elif self._snapshot:
            self._snapshot.statistics.append(message)


class _Channel:
    """The incremental stream in sequence, with each snapshot in its place."""

    def __init__(self) -> None:
        self.waiting: list[tuple[int, int, int, Packet, _Stream]] = []
        self.snapshots: deque[tuple[int, umdf.Snapshot]] = deque(maxlen=MOST_SNAPSHOTS)
        self._last: Packet | None = None
        self._unbroken_from = 0

    def release(self, now: int | None) -> Iterator[Packet]:
        """The packets that have waited long enough or, with no time, all of them."""
        waiting = self.waiting
        while waiting:
            packet, stream = waiting[0][3:]
            if now is not None and now < packet.time + WAIT_MS and len(waiting) < MOST_WAITING:
                return
            heapq.heappop(waiting)
            if stream.kind != "snapshots" and not self._is_a_copy(packet):
                packet.messages[:0] = [*self._breaks(packet), *self._snapshots_before(packet)]
                self._last = packet
                yield packet

    def _is_a_copy(self, packet: Packet) -> bool:
        last = self._last
        if not last or packet.time > last.time + WAIT_MS:
            return False
        return (packet.version, packet.sequence) <= (last.version, last.sequence)

    def _breaks(self, packet: Packet) -> list[Break | Mark]:
        last = self._last
        if last and (packet.version, packet.sequence) == (last.version, last.sequence + 1):
            return []
        self._unbroken_from = packet.sequence
        if not last:  # the very first packet of a stream finds every book empty
            return [Mark.CHANNEL_RESET] if packet.sequence == 1 else []
        if packet.version != last.version or packet.sequence <= last.sequence:
            return [Break("the sequence was reset")]
        return [Break(f"the sequence has a gap, from {last.sequence} to {packet.sequence}")]

    def _snapshots_before(self, packet: Packet) -> Iterator[umdf.Snapshot]:
        while self.snapshots:
            sent, snapshot = self.snapshots[0]
            is_due = snapshot.last_packet < packet.sequence
            if not is_due and packet.time < sent + WAIT_MS:  # later, it is of another sequence
                return
            self.snapshots.popleft()
            if is_due and snapshot.last_packet + 1 >= self._unbroken_from and _is_whole(snapshot):
                yield snapshot


def _is_whole(snapshot: umdf.Snapshot) -> bool:
    has_its_orders = len(snapshot.orders) == snapshot.order_count
    return has_its_orders and len(snapshot.statistics) >= snapshot.statistic_count


class Feed:
    """Iterate over it once. `advance` is called for each `step` bytes that are read."""

    def __init__(self, paths: Sequence[Path], step: int, advance: Callable[[], None]) -> None:
        self.packets = 0
        self.damage: dict[Path, str] = {}  # the first in each file
        self.unknown_schema: dict[Path, str] = {}
        self._paths, self._step, self._advance = paths, step, advance

    def __iter__(self) -> Iterator[Packet]:
        """A packet from a loop of definitions has a sequence of 0."""
        channels: dict[int, _Channel] = defaultdict(_Channel)
        merged = heapq.merge(*map(self._read, self._paths), key=_turn)
        for number, (packet, stream) in enumerate(merged):
            channel = channels[packet.channel]
            if stream.kind != "incremental":
                channel.snapshots.extend((packet.time, each) for each in stream.survey(packet))
            if stream.kind == "definitions":
                definitions = [each for each in packet.messages if type(each) is umdf.Definition]
                yield replace(packet, sequence=0, messages=definitions)
                continue
            yield from channel.release(packet.time)
            if stream.kind != "snapshots":
                entry = packet.version, packet.sequence, number, packet, stream
                heapq.heappush(channel.waiting, entry)
        for channel in channels.values():
            yield from channel.release(None)
        if not self.packets and not self.damage:
            names = ", ".join(map(str, self._paths))
            raise InputError(f"{names}: expected packets of B3's Binary UMDF, and found none")

    def _read(self, path: Path) -> Iterator[tuple[Packet, _Stream]]:
        streams: dict[tuple[bytes, int], _Stream] = defaultdict(_Stream)
        try:
            for number, address, payload, is_whole in self._datagrams(path):
                try:
                    if not is_whole:
                        raise ValueError("only its start was recorded")
                    packet = umdf.decode(payload)
                except ValueError as error:
                    self.damage.setdefault(path, f"{path}, packet {number}: {error}")
                except umdf.UnknownSchema as error:
                    self.unknown_schema.setdefault(path, f"packets of {path} in an unknown {error}")
                else:
                    if packet.sequence:  # a heartbeat has none
                        yield packet, streams[address, packet.channel]
        except Damaged as error:
            self.damage.setdefault(path, f"{path}: {error}")
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def _datagrams(self, path: Path) -> Iterator[tuple[int, bytes, bytes, bool]]:
        told = 0
        with path.open("rb") as file:
            for datagram in datagrams(file):
                if umdf.is_packet(datagram[2]):
                    self.packets += 1
                    yield datagram
                if datagram[0] % 1000 == 0 and file.seekable():
                    while told + self._step < file.tell():
                        told += self._step
                        self._advance()


def _turn(item: tuple[Packet, _Stream]) -> int:
    """By B3's time of sending. A file of definitions goes first, whenever it was recorded."""
    packet, _ = item
    first = packet.messages[0]
    return 0 if type(first) is umdf.Definition or first is Mark.SEQUENCE_RESET else packet.time
