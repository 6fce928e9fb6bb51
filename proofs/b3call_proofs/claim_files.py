"""Reads a user's file of claims. It is Python, and is run as any script of theirs would be."""

import ast
import sys
from collections import Counter
from contextlib import redirect_stdout
from pathlib import Path
from traceback import extract_tb
from types import ModuleType

from b3call import InputError, RuleSet
from b3call.claims import Claim, Order, Standing, Step
from b3call.inputs.errors import quote, suggest
from b3call_proofs.kernel.paths import Unmodelled


def read_claims(path: Path) -> dict[str, Claim]:
    """By name, in the file's order."""
    source, module = path.read_bytes(), ModuleType("__claims__")
    module.__file__, sys.modules[module.__name__] = str(path), module
    sys.path.append(str(path.parent))  # last, so that no file there hides a module of Python's
    try:
        tree = ast.parse(source, str(path))
        with redirect_stdout(sys.stderr):
            exec(compile(tree, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(describe(error, str(path))) from None
    claims = {name: each for name, each in vars(module).items() if isinstance(each, Claim)}
    if not claims:
        raise InputError(f"{path}: expected a function marked @always or @possible, and found none")
    seen = Counter[str]()
    for node in tree.body:
        if isinstance(node, ast.FunctionDef) and node.decorator_list:
            seen[node.name] += 1
            if seen[node.name] > 1:
                raise InputError(f"{path}, line {node.lineno}: {node.name} is defined twice")
    return claims


def describe(error: BaseException, file: str) -> str:
    """With the last line of this file that led to it."""
    lines = [each.lineno for each in extract_tb(error.__traceback__) if each.filename == file]
    text = str(error)
    if isinstance(error, SyntaxError) and not lines:
        lines, text = [error.lineno], error.msg
    place = f"{file}, line {lines[-1]}" if lines and lines[-1] else file
    if isinstance(error, InputError | Unmodelled):
        return f"{place}: {text}"
    if isinstance(error, AttributeError) and isinstance(
        error.obj, Step | Standing | Order | RuleSet
    ):
        words = {*dir(error.obj), *getattr(error.obj, "__dataclass_fields__", ())}
        hint = suggest(str(error.name), sorted(each for each in words if each[0] != "_"))
        return f"{place}: there is no word {quote(error.name)} here; {hint}"
    if isinstance(error, AssertionError):
        text = text or "to say that a claim fails, return False"
    return f"{place}: {type(error).__name__}: {text}"
