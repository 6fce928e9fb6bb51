"""`check`, on real processes and from Python."""

import json
import os
import select
import subprocess
import sys
from decimal import Decimal
from pathlib import Path
from xml.etree import ElementTree

import pytest

from b3call import InputError, load_rules
from b3call_oracle import vectors
from b3call_oracle.cases import under
from b3call_oracle.conformance import answer, check, checker, process
from b3call_oracle.conformance.checker import check_engine
from b3call_oracle.conformance.departures import Failed
from b3call_oracle.conformance.plan import Plan
from b3call_oracle.conformance.terms import Terms
from engines import Engine
from faults import FAULTS

SERVE = (sys.executable, "-m", "b3call_cli", "serve")
FEW = ("--case", "fixing/float", "--case", "fixing/at-zero")  # three books


def program(each_book):
    """A process that runs these lines on each `book`, with `good` the right answer."""
    loop = f"""
import json, os, sys, time
from b3call_oracle.cases import answer
for line in sys.stdin:
    book = json.loads(line)
    good = json.dumps(answer([book])[0])
    {each_book}
"""
    return "--", sys.executable, "-c", loop


def test_serve_conforms(b3call):
    report = json.loads(b3call("check", "--random", 20, "--json", "--", *SERVE).out)
    names = [case["name"] for case in report["cases"]]
    assert report["conforms"] and report["counts"] == {"passed": len(set(names))}
    assert sum(name.startswith("random/") for name in names) == 40
    assert list(Path().iterdir()) == []


def test_a_failure_is_shrunk_explained_and_saved(b3call):
    shallow = program(
        "book['orders'] = book['orders'][:3]; print(json.dumps(answer([book])[0]), flush=True)"
    )
    out = b3call("check", "--case", "fixing/a-long-queue", "--junit", "j.xml", *shallow, code=1).out
    assert "breaks B3's text (frc-legacy I, frc-2023 a, frc I, dap I, oc1 I)" in out
    assert 'expected  {"type":"fixing","price":"5.00","quantity":3,' in out
    saved = json.loads(Path("b3call-failures/fixing-a-long-queue.jsonl").read_text())
    assert len(saved["orders"]) == 4
    assert (
        "price 5.00, quantity 3" in b3call("run", "b3call-failures/fixing-a-long-queue.jsonl").out
    )
    assert ElementTree.parse("j.xml").find("testsuite").get("failures") == "1"


def bare_program(each_line):
    """It loads nothing of ours, and so starts at once."""
    return sys.executable, "-c", f"import os, sys, time\nfor line in sys.stdin:\n {each_line}"


@pytest.mark.parametrize(
    ("each_book", "said"),
    [
        ("sys.exit('oops \\x1b[2J')", "stderr    oops \\x1b[2J"),
        ("print('hello', flush=True)", "expected a line of JSON, got 'hello'"),
        ('while True: print(\'{"type":"news"}\')', "floods its output"),
        ("while True: sys.stdout.write('x' * 99999)", "expected a line of JSON"),
        ('print(\'{"type":"fixing"}\', flush=True)', "a fixing line has no price"),
        ("print('[' * 99999, flush=True)", "expected a line of JSON"),
    ],
)
def test_a_program_that_misbehaves_fails_and_blocks_nothing(b3call, each_book, said):
    arguments = ("--case", "at-zero", "--timeout", 4, "--fail-fast")
    assert said in b3call("check", *arguments, "--", *bare_program(each_book), code=1).out


@pytest.mark.parametrize(
    ("each_book", "timeout", "said"),
    [
        ("time.sleep(60)", 0.1, "in 0.1 s; if it needs longer, raise --timeout\n"),
        ('print(\'{"type":"fixing"}\')', 1, "so flush after each answer"),
    ],
)
def test_a_program_that_is_silent_fails_with_advice(b3call, monkeypatch, each_book, timeout, said):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    unprobed = ("--choose", "tie_break=reference")  # each probe would take a whole time-out
    arguments = ("--case", "at-zero", "--timeout", timeout, "--fail-fast", *unprobed)
    assert said in b3call("check", *arguments, "--", *bare_program(each_book), code=1).out


def test_a_program_that_closes_its_output_and_stays_is_not_waited_for(b3call, monkeypatch):
    monkeypatch.setattr(process, "PATIENCE", 0.01)
    stays = bare_program("os.close(1); time.sleep(60)")
    out = b3call("check", "--case", "at-zero", "--fail-fast", "--", *stays, code=1).out
    assert "it closed its output" in out


def test_it_restarts_after_a_crash_and_noise_on_stderr_is_only_shown(b3call):
    noisy = "print('noise' * 99999, file=sys.stderr); print(good, flush=True)"
    assert "noise" in b3call("check", *FEW, *program(noisy)).err
    crashes = program("assert book['reference']; print(good, flush=True)")
    assert "2 passed, 1 failed" in b3call("check", *FEW, *crashes, code=1).out


def test_extra_output_is_not_blamed_on_a_rule(b3call):
    out = b3call("check", *FEW, *program("print(good, good, sep='\\n', flush=True)"), code=1).out
    assert "it passes alone" in out and "B3's text" not in out


def test_known_failures_must_still_fail(b3call):
    differs = program(
        "print(good.replace('5', '4') if book['reference'] is None else good, flush=True)"
    )
    Path("known").write_text("\ufeff# why\r\nfixing/at-zero  # no reference\r\n")
    assert "1 failed as known" in b3call("check", *FEW, "--known-failures", "known", *differs).out
    assert (
        "take it off"
        in b3call("check", *FEW, "--known-failures", "known", "--", *SERVE, code=1).out
    )
    Path("known").write_text("\nfixing/at-zeru\n")
    assert "known, line 2" in b3call("check", "--known-failures", "known", "--", *SERVE, code=2).err


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("--", "./absent"), "cannot start './absent'"),
        (("--allow", "R99", "--", *SERVE), "'R99' is not known"),
        (("--events", "trades", "--", *SERVE), "did you mean 'trade'"),
        (("--skip", "negative", "--", *SERVE), "did you mean 'negative-prices'"),
        (("--ignore", "price", "--", *SERVE), "expected one of fills, imbalance"),
        (("--tolerance", "-1", "--", *SERVE), "tolerance: expected 0 to"),
        (("--choose", "random_min_seconds=45", "--", *SERVE), "random_min_seconds: expected"),
        (("--case", "nothing", "--", *SERVE), "no vector"),
        (("--case", "auction/oc1", "--", *SERVE), "without --level auction"),
        (("--case", "absent.jsonl", "--", *SERVE), "absent.jsonl: No such file"),
        (("--level", "auction", "--rules", "oc1", "--events", "phase", "--", *SERVE), "has only"),
        (("--timeout", "nan", "--", *SERVE), "--timeout"),
    ],
)
def test_bad_arguments_exit_2(b3call, arguments, said):
    assert said in b3call("check", *arguments, code=2).err


def test_a_known_failure_is_known_only_by_its_rule_and_never_as_a_crash(b3call):
    cases = "--case", "half-tick-reference", "--choose", "tie_break=reference"
    no_reference = program("print(json.dumps(answer([book | {'reference': None}])[0]), flush=True)")
    b3call("check", *cases, "--write-known-failures", "known", *no_reference, code=1)
    listed = Path("known").read_text().splitlines()[1:]
    assert listed == ["fixing/half-tick-reference-in-binary  R2"]
    again = "check", *cases, "--known-failures", "known"
    assert "1 failed as known" in b3call(*again, *no_reference).out
    too_much = program("print(good.replace(': 10,', ': 11,'), flush=True)")
    assert "is listed for R2, but fails for dap I, frc I" in b3call(*again, *too_much, code=1).out
    Path("known").write_text("fixing/half-tick-reference\n")
    out = b3call(
        *again, "--write-known-failures", "none", "--", *bare_program("sys.exit(3)"), code=1
    ).out
    assert "failed as known" not in out and Path("none").read_text().count("\n") == 1


@pytest.mark.parametrize(
    ("rules", "said"),
    [("R1, oc1 VVI", "'oc1 VVI' is no rule"), ("crash", "a crash is never a known failure")],
)
def test_a_known_failure_names_a_real_rule(b3call, rules, said):
    Path("known").write_text(f"# why\rfixing/at-zero {rules}\r")
    err = b3call("check", "--known-failures", "known", "--", *SERVE, code=2).err
    assert f"known, line 2: {said}" in err


def test_a_saved_failure_is_sent_again_as_it_is(b3call):
    shallow = "print(json.dumps(answer([book | {'orders': book['orders'][:3]}])[0]), flush=True)"
    engine = program(f"book['reference']; {shallow}")  # it needs that key, which is null
    b3call("check", "--case", "fixing/a-long-queue", *engine, code=1)
    (saved,) = Path("b3call-failures").iterdir()
    assert f"{saved} breaks B3's text" in b3call("check", "--case", saved, *engine, code=1).out
    assert list(Path("b3call-failures").iterdir()) == [saved]
    assert "Conforms: 1 passed." in b3call("check", "--case", saved, "--", *SERVE).out
    saved.write_text(saved.read_text() + "{}")
    assert f"{saved}, line 2: " in b3call("check", "--case", saved, "--", *SERVE, code=2).err


def scripted(each_line, timeout=30):
    """A process that starts quickly. What it does with a line depends on its `n`."""
    loop = f"import json, sys, time\nfor n in (json.loads(x)['n'] for x in sys.stdin): {each_line}"
    return process.Process([sys.executable, "-c", f'END = \'{{"type":"end"}}\'\n{loop}'], timeout)


def test_a_crash_shows_the_start_and_the_end_of_its_own_standard_error():
    engine = scripted(
        "n or sys.exit('cause\\n' + 'frame\\n' * 9999 + 'last'); print(END, flush=True); "
        "time.sleep(0.1); print('earlier', file=sys.stderr)"
    )
    with engine.running():
        engine([{"n": 1}])
        with pytest.raises(Failed):
            engine([{"n": 0}])
    assert engine.case_stderr().startswith("cause\n") and engine.case_stderr().endswith("last\n")


def test_a_slow_engine_that_answers_just_too_late_is_not_told_to_flush():
    engine = scripted("time.sleep(n); print(END, flush=True)", timeout=0.2)
    with engine.running(), pytest.raises(Failed) as failure:
        engine([{"n": 0.25}])
    assert "--timeout" in failure.value.departure.why and "flush" not in failure.value.departure.why


def test_the_engine_is_not_blamed_if_reading_its_answer_runs_out_of_memory(monkeypatch):
    monkeypatch.setattr(process.Process, "_read", lambda *_: bytes(2**62))
    engine = scripted("print(END, flush=True)", timeout=0.3)
    with engine.running(), pytest.raises(MemoryError):
        engine([{"n": 1}])


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space")
def test_running_out_of_memory_exits_2():
    limited = """
import re, resource, b3call_cli.main, b3call_cli.app, b3call_cli.serve
size = 1024 * int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1]) + 2**23
resource.setrlimit(resource.RLIMIT_AS, (size, size))
b3call_cli.main.main()
"""
    order = '{"type":"new","id":"%d","side":"buy","price":"%d","quantity":1}\n'
    sent = '{"type":"auction","version":2,"rules":"dap","tick":"1"}\n'
    sent += "".join(order % (n, n) for n in range(50_000))
    command = sys.executable, "-c", limited, "serve"
    done = subprocess.run(command, input=sent, text=True, capture_output=True)
    assert done.returncode == 2 and "b3call: out of memory" in done.stderr
    assert "Traceback" not in done.stderr


def test_an_allowed_reading_is_counted_and_hides_no_clause():
    ignoring, pairing = FAULTS["reference ignored"][0], FAULTS["other pairs"][0]
    assert "departs from our reading R1" in str(check(ignoring, level="fixing", random=0))
    report = check(ignoring, rules="frc", random=10, allow=["R1", "R2"])
    assert report.conforms and report.as_json()["unjudged"] == 0
    report = check(pairing, rules="frc", random=0, allow=["R3"])
    assert report.conforms and "unjudged after them: 0;" in str(report)

    def and_never_ending(lines):
        for each in lines[0].get("instruments", []):
            each["reference"] = "9.99"
        return FAULTS["extensions never end"][0](lines)

    assert "B3's text (frc XI)" in str(
        check(and_never_ending, level="session", rules="frc", random=0, allow=["R1", "R2"])
    )


def test_only_the_named_events_are_compared():
    def terse(lines):
        return [
            event for event in answer(lines) if event["type"] in ("trade", "rejected", "fixing")
        ]

    def terse_and_lax(lines):
        return [e for e in terse(lines) if e.get("reason") != "cancel_locked"]

    options = {"rules": "oc1", "random": 0, "events": ["trade", "rejected"]}
    assert check(terse, **options).conforms
    assert "B3's text (oc1 VI)" in str(check(terse_and_lax, level="session", **options))
    with pytest.raises(InputError):
        check(terse, level="books")


def test_generated_cases_find_and_shrink_what_the_vectors_miss():
    def odd(lines):
        if any(order["quantity"] == 2**16 for order in lines[0]["orders"]):
            raise OverflowError
        return answer(lines)

    assert check(odd, level="fixing", random=0).conforms
    ((failure,),) = check(odd, level="fixing", random=300).groups()
    assert [o["quantity"] for o in (failure.shrunk or failure).input[0]["orders"]] == [2**16]


def test_a_clause_that_one_log_leaves_open_is_decided_by_all_the_vectors():
    report = check(FAULTS["a fill is no condition"][0], rules="frc", random=0)
    assert "B3's text (frc IX)" in str(report) and "cannot decide" not in str(report)
    small = [case for case in vectors.load("session", load_rules("frc")) if len(case.input) < 20]
    plan = Plan(small, Terms(), levels=["session"])
    newest_first = check_engine(checker.Engine(Engine(allocation="newest")), plan)
    assert "B3's text (" not in str(newest_first) and "cannot decide" in str(newest_first)


def test_a_failure_in_a_long_session_is_shrunk_to_a_few_lines():
    ((failure, *_), *_) = check(
        FAULTS["a fifth amendment is lost"][0], level="session", rules="dap", random=0
    ).groups()
    assert len(failure.input) > 100 and len(failure.shrunk.input) <= 12


def test_what_is_ignored_and_skipped_is_not_asked_for_and_is_said():
    def plain(lines):
        for part in (*lines, *lines[0].get("orders", ())):
            price = Decimal(part.get("price") or 1)
            assert price > 0 and price == round(price, 4) and (part.get("quantity") or 0) < 2**31
        unknown = ("fills", "imbalance", "buy", "sell")
        return [{key: e[key] for key in e if key not in unknown} for e in answer(lines)]

    skip = ["negative-prices", "long-decimals", "large-quantities"]
    options = {"rules": "oc1", "random": 10, "ignore": ["fills", "imbalance"], "skip": skip}
    report = check(plain, **options)
    assert report.conforms and "Ignored: fills, imbalance." in str(report)
    assert (
        all(f"{kind} (" in str(report) for kind in skip) and report.as_json()["counts"]["skipped"]
    )
    for key in ("skip", "ignore"):
        for left_out in options[key]:
            fewer = [each for each in options[key] if each != left_out]
            assert not check(plain, **options | {key: fewer, "level": "fixing"}).conforms


def test_only_a_check_with_choices_sends_a_key_that_the_first_release_did_not_have():
    sent = []

    def listening(lines):
        sent.append(lines[0])
        return answer(lines)

    assert check(listening, random=10).conforms
    parts = [part for first in sent for part in (first, *first.get("instruments", ()))]
    assert {key for part in parts for key in part} == {
        "type", "version", "rules", "date", "start", "instruments", "tick", "reference", "orders",
        "symbol", "ntnb", "random_ms",
    }  # fmt: skip
    sent.clear()
    choices = {"tie_break": "least_imbalance", "random_min_seconds": 15}
    assert check(listening, rules="frc", random=10, choices=choices).conforms
    assert {(first.get("rules"), *first["choices"].items()) for first in sent} == {
        (None, ("tie_break", "least_imbalance")),
        ("frc", *choices.items()),
    }


@pytest.mark.parametrize(
    "choices",
    [
        {"first_year": "nearest_maturity"},
        {"participation": "fill", "first_year": "nearest_maturity"},
    ],
)
def test_the_flags_under_which_an_engine_passes_are_printed(choices):
    def built_in(lines):
        assert "choices" not in lines[0]
        return answer(under(lines, choices))

    report = check(built_in, level="session", rules="oc1", random=0)
    flags = " ".join(f"--choose {key}={value}" for key, value in choices.items())
    assert not report.conforms and f"It passes with: {flags}\n" in str(report)


def test_the_bounds_that_an_engine_names_in_a_refusal_are_tried(b3call):
    engine = (*SERVE, "--choose", "random_min_seconds=12")
    out = b3call("check", "--case", "frc/no-third-extension", "--", *engine, code=1).out
    assert "It passes with: --choose random_min_seconds=12\n" in out


def test_no_flags_are_printed_if_none_help():
    assert "--choose" not in str(check(FAULTS["reference ignored"][0], level="fixing", random=0))


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_sigterm_leaves_no_child_running(tmp_path):
    os.mkfifo(alive := tmp_path / "alive")  # it reads as ended once no process holds it
    engine = ("sh", "-c", 'trap "" TERM; exec 3>alive; sleep 99 & echo up >&3; sleep 99')
    command = (sys.executable, "-m", "b3call_cli", "check", "--timeout", "90", "--", *engine)
    with subprocess.Popen(command, cwd=tmp_path) as checker, alive.open() as pipe:
        assert pipe.readline() == "up\n"
        checker.terminate()
        assert checker.wait(30) == 143
        assert select.select([pipe], [], [], 30)[0] and pipe.read() == ""


def test_on_windows_a_command_is_looked_up_and_its_tree_is_ended(monkeypatch):
    """Windows is played by stand-ins: this shows which calls are made, and not that they work."""
    ran = []
    monkeypatch.setattr(process, "WINDOWS", True)
    monkeypatch.setattr(process.shutil, "which", {"engine": sys.executable}.get)
    monkeypatch.setattr(process.subprocess, "run", lambda command, **_: ran.append(command[:3]))
    echo = "import sys, json; print(json.dumps({'type': 'end', 'argv': sys.argv[1:]}))"
    engine = process.Process(["engine", "-c", echo, "*"], timeout=30)
    with engine.running():
        assert engine([{"type": "end"}]) == [{"type": "end", "argv": ["*"]}]
    assert ran == [["taskkill", "/T", "/F"]]
