"""Runs the `sh` and `python` blocks of the manual, and checks its links.

A `text` block straight after one shows its output: each of its lines must have been printed.
Blocks that install or call make are left to the CI script, which does both.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.M | re.S)
RUNNERS = {"sh": ["bash", "-e"], "python": [sys.executable]}


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


def faults(page: Path) -> Iterator[str]:
    text = page.read_text("utf-8")
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        if not target.exists():
            yield f"no such file: {name}"
        elif anchor and anchor not in anchors(target):
            yield f"no such heading: {name}#{anchor}"
    env = {
        **os.environ,
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
    }
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "examples", Path(folder, "examples"))
        for language, code, shown in BLOCK.findall(text):
            if not re.search(r"^make |pip install", code, re.M):
                Path(folder, "block").write_text(code, "utf-8")  # the kernel reads its source
                command = [*RUNNERS[language], "block"]
                done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
                if done.returncode:
                    yield f"exit {done.returncode} from\n{code}{done.stdout[-999:]}{done.stderr}"
                for line in shown.splitlines():
                    if line.removesuffix("...").rstrip() not in done.stdout:
                        yield f"not printed: {line}"


if __name__ == "__main__":
    pages = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.md")])
    found = [f"{page.relative_to(ROOT)}: {fault}" for page in pages for fault in faults(page)]
    print(*found, f"{len(pages)} pages, {len(found)} faults", sep="\n")
    sys.exit(bool(found))
