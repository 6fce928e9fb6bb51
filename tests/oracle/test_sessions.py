"""Whole sessions whose expected events came from a separate brute-force program."""

import json
from pathlib import Path

import pytest

from b3call_formats import wire
from b3call_formats.player import play

SESSIONS = Path(__file__).with_name("sessions")
# Both sides, so that a file without its partner fails.
NAMES = sorted({path.name.split(".")[0] for path in SESSIONS.iterdir()})


@pytest.mark.parametrize("name", NAMES)
def test_a_session_gives_the_expected_events(name):
    asked = (SESSIONS / f"{name}.in.jsonl").read_bytes().splitlines()
    wanted = map(json.loads, (SESSIONS / f"{name}.out.jsonl").read_bytes().splitlines())
    answers = wire.encode_lines(list(play(map(wire.decode, asked)))).splitlines()
    for want, got in zip(wanted, map(json.loads, answers), strict=True):
        assert {key: got[key] for key in want if key in got} == want
