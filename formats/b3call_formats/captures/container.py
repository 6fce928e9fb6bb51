"""The UDP datagrams of a pcap or pcapng file, gzipped or not."""

import gzip
import struct
import zlib
from collections.abc import Iterator
from io import BufferedReader
from typing import Any

import dpkt

from b3call import InputError

_GZIP, _PCAPNG = b"\x1f\x8b", b"\n\r\r\n"
_LONGEST_RECORD = 2**24
_IPV4, _VLAN_TAGS, _UDP = b"\x08\x00", (b"\x81\x00", b"\x88\xa8", b"\x91\x00"), 17
_IP_HEADER = struct.Struct(">B5xHxB6x4s")
_FRAGMENT_OFFSET = 0x1FFF

# By link type: where the frame names its protocol, if it does, and where that protocol starts.
_LINKS: dict[int, tuple[int | None, int]] = {
    0: (None, 4),  # loopback
    1: (12, 14),  # Ethernet
    101: (None, 0),  # raw IP
    113: (14, 16),  # Linux's "any" interface
    228: (None, 0),  # raw IPv4
    276: (0, 20),  # Linux's "any" interface, version 2
}
# What dpkt and gzip raise on bytes that make no sense.
_NONSENSE = (dpkt.Error, ValueError, struct.error, zlib.error, gzip.BadGzipFile)

# Its frame's number, its group and port, its payload, and whether all of that was recorded.
Datagram = tuple[int, bytes, bytes, bool]


class Damaged(InputError):
    """The file is a capture, but the rest of it cannot be read."""


class _Strict:
    """dpkt takes a record that is cut short for a whole one, and trusts any length."""

    def __init__(self, stream: BufferedReader | gzip.GzipFile) -> None:
        self._read, self._ended = stream.read, False

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LONGEST_RECORD:
            raise ValueError
        data = self._read(size)
        if len(data) < size:
            if data or self._ended:
                raise EOFError
            self._ended = True
        return data


def datagrams(file: BufferedReader) -> Iterator[Datagram]:
    """Frames that are not UDP over IPv4 are passed over."""
    reader, number = _open(file), 0
    if reader.datalink() not in _LINKS:
        raise InputError(f"expected Ethernet or IP frames, got link type {reader.datalink()}")
    link = _LINKS[reader.datalink()]
    try:
        for number, (_, frame) in enumerate(reader, 1):
            if datagram := _datagram(number, frame, *link):
                yield datagram
    except EOFError:
        raise Damaged(f"the file is cut short after packet {number}") from None
    except _NONSENSE:
        raise Damaged(f"the file is damaged after packet {number}") from None


def _open(file: BufferedReader) -> Any:
    try:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP) else file
        format = dpkt.pcapng if stream.peek(4).startswith(_PCAPNG) else dpkt.pcap
        return format.Reader(_Strict(stream))
    except (EOFError, *_NONSENSE):
        raise InputError("expected a pcap or pcapng capture, gzipped or not") from None


def _datagram(number: int, frame: bytes, protocol_at: int | None, ip: int) -> Datagram | None:
    """By hand, as dpkt's own frames would take longer than all the rest of the work."""
    protocol = _IPV4 if protocol_at is None else frame[protocol_at : protocol_at + 2]
    while protocol in _VLAN_TAGS:
        protocol, ip = frame[ip + 2 : ip + 4], ip + 4
    if protocol != _IPV4 or len(frame) < ip + _IP_HEADER.size:
        return None
    first, fragment, carried, group = _IP_HEADER.unpack_from(frame, ip)
    version, header_words = divmod(first, 16)
    if version != 4 or carried != _UDP or fragment & _FRAGMENT_OFFSET:
        return None
    udp = ip + 4 * header_words
    port = frame[udp + 2 : udp + 4]
    end = udp + int.from_bytes(frame[udp + 4 : udp + 6])
    return number, group + port, frame[udp + 8 : end], end <= len(frame)
