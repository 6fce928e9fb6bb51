import hashlib
import os
import pickle
from concurrent.futures import Executor, Future

import pytest

from b3call_proofs import proving, results
from b3call_proofs.symbolic.unknowns.rules import ANY


class Shared(Executor):
    """Makes each proof attempt and each search once in a test run, and in this process.

    It must not be used with a patched specification. Each caller gets a copy of the result.
    """

    def __init__(self, folder):
        self.folder = folder

    def result(self, function, name, scope=ANY):
        if name in proving.those_that_run_the_code():
            scope = ANY  # which covers every other
        key = repr((function.__name__, name, scope))
        path = self.folder / f"{hashlib.sha256(key.encode()).hexdigest()}.pickle"
        if not path.exists():
            partial = path.with_suffix(f".{os.getpid()}")
            partial.write_bytes(pickle.dumps(function(name, scope)))
            partial.replace(path)
        return pickle.loads(path.read_bytes())

    def submit(self, function, name, scope):
        future = Future()
        future.set_result(self.result(function, name, scope))
        return future


@pytest.fixture(autouse=True)
def shared(monkeypatch, tmp_path_factory):
    """It takes the place of the processes of `b3call prove`."""
    folder = tmp_path_factory.getbasetemp()
    is_one_of_several = "PYTEST_XDIST_WORKER" in os.environ
    pool = Shared(folder.parent if is_one_of_several else folder)
    monkeypatch.setattr(results, "workers", lambda: pool)
    return pool
