import gc
import sys

import pytest
from hypothesis import HealthCheck, settings

from b3call_cli.main import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "covers(key): the clause or reading that a test shows")


def pytest_collection_modifyitems(items):
    """The proofs' tests go first, so that one worker takes them and makes each proof once."""
    items.sort(key=lambda item: item.path.parent.name != "proofs")


def pytest_collection_finish():
    """What is loaded by now stays to the end, so the garbage collector need not search it."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def b3call(capsys, monkeypatch, tmp_path):
    """Runs in an empty folder, checks the exit code, and gives what was printed."""

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["b3call", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            main()
        printed = capsys.readouterr()
        assert (exit.value.code or 0) == code, printed.err
        return printed

    monkeypatch.chdir(tmp_path)
    return run
