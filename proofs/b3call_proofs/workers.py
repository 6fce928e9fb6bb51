"""Processes to prove in."""

import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context, parent_process
from signal import SIG_DFL, SIGINT, signal
from threading import Thread


def workers() -> ProcessPoolExecutor:
    """Fresh processes, which die quietly on Ctrl-C, and when this one is killed."""
    return ProcessPoolExecutor(min(usable_cpus(), 8), get_context("spawn"), _begin_work)


def usable_cpus() -> int:
    """`taskset` or a container may allow fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _begin_work() -> None:
    def follow() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal(SIGINT, SIG_DFL)
    Thread(target=follow, daemon=True).start()
