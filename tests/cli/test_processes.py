"""The commands as processes: pipes, signals, and what they load."""

import os
import re
import signal
import subprocess
import sys
from subprocess import PIPE

import pytest
from samples import BOOK, COMMAND, DAY, ORDERS, SCENARIO


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes and signals")
def test_a_closed_pipe_and_ctrl_c_end_quietly():
    piped = subprocess.Popen([*COMMAND, "run", SCENARIO, "--json"], stdout=PIPE, stderr=PIPE)
    piped.stdout.close()
    assert (piped.stderr.read(), piped.wait()) == (b"", 141)
    server = subprocess.Popen(
        [*COMMAND, "serve"],
        stdin=PIPE,
        stdout=PIPE,
        stderr=PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    server.stdin.write(b'{"type":"book","tick":"1","orders":[]}\n')
    server.stdin.flush()
    assert b"fixing" in server.stdout.readline()  # answered while its input is still open
    server.send_signal(signal.SIGINT)
    assert (server.stderr.read(), server.wait()) == (b"", 130)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes and signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_terminated_run_leaves_no_draft(tmp_path, name):
    number = getattr(signal, name)
    os.mkfifo(source := tmp_path / "call.jsonl")
    running = subprocess.Popen(
        [*COMMAND, "run", source, "--csv", tmp_path / "out"],
        stderr=PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    )
    with source.open("wb"):  # this waits until the command reads, with its drafts open
        assert len(list(tmp_path.glob("out/.*.part"))) == 2
        running.send_signal(number)
        assert (running.stderr.read(), running.wait()) == (b"", -number)
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_there_is_a_proof_worker_for_each_cpu_that_may_be_used():
    code = (
        "import os; from b3call_proofs.workers import workers\n"
        "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); print(workers()._max_workers)"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"1"


def test_a_killed_proof_leaves_no_worker():
    code = (
        "from b3call_proofs.workers import workers\n"
        "pool = workers(); print(pool.submit(abs, -1).result(), flush=True); input()"
    )
    parent = subprocess.Popen([sys.executable, "-c", code], stdin=PIPE, stdout=PIPE, stderr=PIPE)
    assert parent.stdout.readline().strip() == b"1"
    parent.kill()
    assert parent.communicate(timeout=60)[0] == b""  # a live worker would hold the pipe open


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/stdin")
@pytest.mark.parametrize(
    ("arguments", "source"),
    [(("run", "/dev/stdin", *DAY), ORDERS), (("fix", "/dev/stdin"), BOOK), (("serve",), SCENARIO)],
    ids=["run", "fix", "serve"],
)
def test_everyday_commands_read_a_pipe_and_load_nothing_heavy(arguments, source):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    done = subprocess.run(command, input=source.read_bytes(), capture_output=True, check=True)
    assert b"fixing" in done.stdout
    assert not re.search(rb"\| +(z3|hypothesis|matplotlib|python_calamine|rich)\b", done.stderr)
