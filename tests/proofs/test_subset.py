"""The Python that the kernel refuses, with the line and what to write instead."""

import ast
from types import ModuleType

import pytest

from b3call_proofs.kernel.layout import File
from b3call_proofs.kernel.subset import Subset

SUBSET = Subset(
    "ours.", r"msgspec\.Struct|os\.path", (isinstance, list, min, next, set, zip), (), {}
)


def found(source, subset=SUBSET):
    module = ModuleType("ours.rules")
    exec(source, vars(module))
    return list(File(module, subset).faults(ast.parse(source)))


def function(*lines):
    return "def f(xs, n):\n" + "".join(f"    {line}\n" for line in lines)


@pytest.mark.parametrize(
    ("source", "line", "said"),
    [
        (function("return isinstance(n, int)"), 2, "a type test"),
        (function("return type(n)"), 2, "compare the value itself"),
        (function("return n is xs"), 2, "use ==, or `is None`"),
        (function("return n * 0.5"), 2, "use whole numbers"),
        (function("return xs[:n]"), 2, "filter the list"),
        (function("return any([x for x in xs])"), 2, "visit every item"),
        (function("return next(x for x in xs)"), 2, "may be stopped early"),
        (function("return [(n := x) for x in xs]"), 2, "no `:=`"),
        (function("for x in xs:", "    break"), 3, "visit every item"),
        (function("for x in xs:", "    return x"), 3, "stops the loop early"),
        (function("for x in xs:", "    n += x"), 2, "carries `n`"),
        (function("for x in xs:", "    pass", "return x"), 2, "carries `x`"),
        (function("while n > 0:", "    n -= 1"), 2, "while self.step()"),
        (function("pairs = zip(xs, xs)"), 2, "is not a list"),
        (function("return [lambda: x for x in xs]"), 2, "reads its variables later"),
        (function("return xs.add(amount=n)"), 2, "by position"),
        (function("return isinstance(value=n, kind=())"), 2, "by position"),
        (function("return list(xs, many=xs)"), 2, "by position"),
        (function("return min(xs, **n)"), 2, "by position"),
        (function("assert xs.add(n)"), 2, "python -O"),
        (function("global seen"), 2, "`Global`"),
        (function("def g(): return n", "return g"), 2, "may keep state"),
        (function("return xs.__class__"), 2, "ordinary method or field"),
        (function("for x in xs:", "    del n"), 3, "a name that is deleted"),
        (function("pairs = zip", "return pairs(xs, xs)"), 2, "only call it"),
        (function("return n(xs)"), 2, "by its name"),
        (function("ys = [type for type in xs]", "return type(n)"), 3, "`type`"),
        (function("return list(set(xs))"), 2, "no fixed order"),
        (function("return min(xs, default=(x for x in xs))"), 2, "may be stopped early"),
        (function("for x in xs:", "    for y in xs:", "        pass"), 3, "no loop in it"),
        (function("for x in xs:", "    while x.step(): pass"), 3, "no loop in it"),
        (function("for xs[n] in xs: pass"), 2, "a plain name"),
        (function("return min(xs, key=lambda x, seen=n: x)"), 2, "a lambda that is kept"),
        (function("return min((x for x in xs), default=n.next())"), 2, "run late"),
        (function("xs *= 2"), 2, "in place"),
        (function("return {xs: n}"), 2, "a key could hide"),
        ("class A:\n    @property\n    def x(self): self.y = 1", 3, "make it a method"),
        ("from os import path", 1, "os.path"),
        ("class A:\n    made: int = 0", 2, "made holds state"),
        ("class A:\n    __slots__ = ('__len__',)", 2, "__slots__"),
        ("def f(x=0.5): return x", 1, "use whole numbers"),
        ("CHECKS = +__debug__", 1, "`__debug__`"),
        ("def f(): return 1\nWHERE = '%s' % f", 2, "`Mod`"),
        ("class A: \\\n__slots__ = tuple('a')", 2, "`Call`"),
        (function("y: xs is n.pop() = n"), 2, "write only a type"),
        ("class A:\n    def __init__(self): self = None", 2, "the object being made"),
        ("[[len]] = [[1]]", 1, "two meanings"),
        ("[[0]][0][0] = 1", 1, "outside any function"),
        ("class A: pass\n" + function("A.seen = n"), 3, "only call it"),
        ("Xs = list[int]\n" + function("return Xs()"), 3, "`Xs`"),
        ("def f(): ...\ndef f(): return 1", 2, "two meanings"),
        ("def len(xs): return 0", 1, "two meanings"),
        ("def f(): return 1\nONE = f()", 2, "would run on import"),
        ("def f(x: dict()): return 1", 1, "`Call`"),
        ("class A:\n    made = 0", 2, "made holds state"),
        ("class A(list): pass", 1, "derive from one class"),
        ("from msgspec import Struct\nclass A(Struct, dict=True): pass", 2, "dict=True"),
        ("from msgspec import Struct as Record", 1, "Struct as Record"),
        ("from functools import cache", 1, "functools.cache"),
        ("def keep(f): return f\n@keep\ndef f(): return 1", 3, "@keep may hide state"),
        ("SEEN = []", 1, "SEEN holds state"),
        ("class A:\n    seen = {}", 2, "seen holds state"),
        ("def f(seen=[]): return seen", 1, "f holds state"),
        ("class A:\n    def __bool__(self): return False", 2, "__bool__"),
    ],
)
def test_it_is_refused_at_its_line(source, line, said):
    assert any(number == line and said in fault for number, fault in found(source))


def test_plain_rules_pass():
    loop = function("for x in xs:", "    y = x + n", "    x.note(y)", "return [x for x in xs if x]")
    assert found(f"LIMITS = (1, 2)\n{loop}") == []


def test_a_container_may_call_what_it_is_given_but_not_an_expression():
    low_level = SUBSET._replace(is_low_level=True)
    assert found(function("return n(xs)"), low_level) == []
    assert "by its name" in found(function("return (n or xs.length)()"), low_level)[0][1]


def test_a_container_may_have_a_loop_that_carries_values():
    assert found(function("while n > 0:", "    n -= 1"), SUBSET._replace(is_low_level=True)) == []
