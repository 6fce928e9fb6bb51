"""A changed copy of the specification."""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
SPEC = ROOT / "model" / "b3call" / "spec"
OTHER_FOLDERS = {
    "definitions": ROOT / "proofs" / "b3call_proofs" / "refinement" / "definitions",
    "rulesets": SPEC.parent / "rulesets",
}
# A hang is judged by processor seconds, so that a busy machine kills no mutant. Most runs are so
# short that the garbage collector would take a seventh of them, chiefly at the exit.
PREAMBLE = """
import atexit, gc, resource
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))
gc.set_threshold(100_000)
atexit.register(gc.freeze)
"""


class Mutant(NamedTuple):
    name: str
    scope: str  # the module, class or function that is changed; empty if it may be any
    sources: dict[str, str]  # by file name: "call.py" in spec/, or "definitions/call.py"
    theorem: str = ""  # one that it must refute

    @contextmanager
    def installed(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory() as folder:
            for name, source in self.sources.items():
                top, package, *rest = _path(name).relative_to(ROOT).parts
                if not Path(folder, package).exists():
                    shutil.copytree(ROOT / top / package, Path(folder, package))
                Path(folder, package, *rest).write_text(source, "utf-8")
            yield Path(folder)


def _path(name: str) -> Path:
    folder, _, file = name.rpartition("/")
    return OTHER_FOLDERS[folder] / file if folder else SPEC / file


def run(model: Path, code: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    """Some Python, with this copy in place of the model."""
    command = [sys.executable, "-c", PREAMBLE + code, *arguments]
    env = {**os.environ, "PYTHONPATH": str(model)}
    return subprocess.run(command, env=env, cwd=ROOT, capture_output=True, text=True)


def edits(file: str) -> Iterator[Mutant]:
    """Each edit of a TOML file beside this one. The text that it replaces must occur once."""
    for edit in tomllib.loads(Path(__file__).with_name(file).read_text("utf-8"))["edit"]:
        sources: dict[str, str] = {}
        for change in edit["change"]:
            source = sources.get(change["file"]) or _path(change["file"]).read_text("utf-8")
            if source.count(change["old"]) != 1 and not change.get("everywhere"):
                sys.exit(f"{file}: {edit['name']} no longer fits {change['file']}")
            sources[change["file"]] = source.replace(change["old"], change["new"])
        yield Mutant(edit["name"], "", sources, edit.get("theorem", ""))
