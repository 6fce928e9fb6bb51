"""Captures in each container, and damaged ones."""

import gzip
import json
import random
import subprocess
import sys
from pathlib import Path

import dpkt
import pytest
from feeds import CROSS, amend, buy, exchange, judged, sell

import captures
from b3call import InputError
from b3call_formats.captures.feed import Feed
from b3call_oracle.capture.examiner import Options, examine
from captures import DEFINITIONS, INCREMENTAL, SNAPSHOTS, frame, pcap

REQUESTS = [buy(-5, "c", "4.00"), *CROSS, sell(100, "s2"), amend(170, "b", quantity=150)]


@pytest.fixture
def made():
    return exchange("oc1", REQUESTS)


def auctions_in(b3call, *contents):
    names = [f"{number}.cap" for number in range(len(contents))]
    for name, content in zip(names, contents, strict=True):
        Path(name).write_bytes(content)
    return json.loads(b3call("capture", *names, "--json").out)["auctions"]


CONTAINERS = {
    "gzipped": lambda made: gzip.compress(pcap(made.frames())),
    "pcapng": lambda made: pcap(made.frames(), dpkt.pcapng),
    "gzipped pcapng": lambda made: gzip.compress(pcap(made.frames(), dpkt.pcapng)),
    "vlan": lambda made: pcap(made.frames(vlan=True)),
    "two tags": lambda made: pcap(
        e[:12] + b"\x88\xa8\0\1" + e[12:] for e in made.frames(vlan=True)
    ),
    "padded": lambda made: pcap(each + bytes(4) for each in made.frames()),
    "linux any": lambda made: pcap((bytes(2) + each for each in made.frames()), link=113),
    "linux any 2": lambda made: pcap(
        (e[12:14] + bytes(18) + e[14:] for e in made.frames()), link=276
    ),
    "raw": lambda made: pcap((each[14:] for each in made.frames()), link=101),
    "other traffic": lambda made: pcap([bytes(60), frame(b"hello", 9), b"", *made.frames()]),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_the_container_makes_no_difference(b3call, made, container):
    expected = judged(b3call, made)["auctions"]
    assert expected[0]["agreed"] == 3
    assert auctions_in(b3call, CONTAINERS[container](made)) == expected


def test_files_come_in_any_order_and_each_feed_fills_the_others_gaps(b3call, made):
    packets = made.incremental()
    files = [
        pcap([]),
        pcap(frame(each, INCREMENTAL) for each in packets[::2]),
        pcap(frame(each, SNAPSHOTS) for each in made.snapshots()),
        pcap(frame(each, 11) for each in [packets[0], *packets[1::2], packets[-1]]),
        pcap(
            frame(each[:8] + bytes([255] * 7 + [30]) + each[16:], DEFINITIONS)
            for each in made.definitions()
        ),
    ]  # the definitions are recorded years later
    expected = judged(b3call, made)["auctions"]
    assert auctions_in(b3call, *files) == auctions_in(b3call, *reversed(files)) == expected


def test_feeds_a_and_b_in_one_file_with_b_behind(b3call, made):
    a = [*made.frames()]
    b = [each[:33] + bytes([each[33] + 10]) + each[34:] for each in a]
    mixed = [
        *a[:5],
        *a[6:7],
        *b[:7],
        *(each for pair in zip(a[7:], b[7:], strict=True) for each in pair),
    ]
    del mixed[5]
    assert auctions_in(b3call, pcap(mixed)) == judged(b3call, made)["auctions"]


@pytest.mark.parametrize(
    ("content", "error"),
    [
        (b"", "expected a pcap or pcapng"),
        (b'{"type":"session"}\n' * 9, "expected a pcap or pcapng"),
        (b"\x1f\x8b\x08 no gzip", "expected a pcap or pcapng"),
        (pcap([frame(b"hello", 9)]), "found none"),
        (pcap([], link=105), "link type 105"),
        (captures.example()[:-9], "cut short after packet"),
        (gzip.compress(captures.example())[:-9], "cut short after packet"),
        (captures.example() + bytes([255] * 16), "damaged after packet"),
        (pcap(each[:70] for each in exchange().frames()), "packet 1: only its start was recorded"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_named_with_its_fault(b3call, content, error):
    Path("bad.pcap").write_bytes(content)
    printed = b3call("capture", "bad.pcap", code=2)
    assert printed.err.startswith("b3call: bad.pcap") and error in printed.err


def test_what_comes_before_a_cut_is_still_judged(b3call):
    Path("cut.pcap").write_bytes(captures.example()[:-9])
    found = json.loads(b3call("capture", "cut.pcap", "--json", code=2).out)
    assert found["auctions"][0]["uncross"]["agrees"] and len(found["damage"]) == 1


def spoilt(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice((1, 1, 3, 20))):
        at, length = rng.randrange(len(content)), rng.choice((1, 1, 2, 8))
        content[at : at + length] = rng.choice(
            (rng.randbytes(length), bytes(length), b"\xff" * length)
        )
    return content[: rng.randrange(len(content))] if rng.random() < 0.1 else content


@pytest.mark.parametrize("container", ["vlan", "pcapng", "gzipped"])
def test_random_damage_gives_findings_or_a_message(tmp_path, made, container):
    rng, whole, path, outcomes = (
        random.Random(1),
        CONTAINERS[container](made),
        tmp_path / "x",
        set(),
    )
    for _ in range(200):
        path.write_bytes(spoilt(whole, rng))
        try:
            outcomes.add(bool(examine(Feed([path], 2**20, lambda: None), Options()).damage))
        except InputError as error:
            assert str(error).startswith(str(path))
    assert True in outcomes


def test_it_loads_no_solver():
    command = [sys.executable, "-X", "importtime", "-m", "b3call_cli", "capture", captures.EXAMPLE]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "dpkt" in loaded and "z3" not in loaded
