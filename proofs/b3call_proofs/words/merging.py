"""Keeps the cases of a claim few: those inside a call that has no effects are merged as it ends."""

from collections.abc import Callable
from functools import partial
from types import CellType, FrameType, FunctionType, GeneratorType
from typing import Any, cast
from unittest.mock import patch

from b3call.claims.claim import Claim
from b3call_proofs.symbolic.evaluation import Case, cases, merged, one_of, results_of
from b3call_proofs.words.unknown import key_of


def cases_of_claim(claim: Claim, run: Callable[[], object]) -> list[Case]:
    """`run` calls the claim."""
    names = claim.function.__globals__
    its_own = {name: _merging(each) for name, each in names.items() if type(each) is FunctionType}
    built_in = {each.__name__: _merging(each) for each in (min, max)}
    if claim.kind == "possible":  # whatever is found this way is replayed
        built_in |= {each.__name__: _item_by_item(each) for each in (any, all, sum)}
    built_in = {name: each for name, each in built_in.items() if name not in names}
    with patch.dict(names, built_in | its_own):
        return cases(run)


def _merging(function: Callable[..., Any]) -> Callable[..., Any]:
    """Only where neither its arguments nor its results can be changed."""

    def call(*arguments: Any, **keywords: Any) -> Any:
        run = partial(function, *arguments, **keywords)
        key = key_of((*arguments, *keywords.items()))
        found = key and results_of((function, key), run)
        if found and all(isinstance(x, Exception) or key_of(x) for _, x in found):
            return one_of(found)
        return run()

    return call


def _item_by_item(fold: Callable[..., Any]) -> Callable[..., Any]:
    """`any`, `all` or `sum` of a generator expression, whose items each have cases of their own."""

    def call(items: Any, *start: Any) -> Any:
        if not isinstance(items, GeneratorType) or items.gi_code.co_name != "<genexpr>":
            return fold(items, *start)
        # A generator runs only once, so its expression is made again, to be run on one item.
        code, frame = items.gi_code, cast(FrameType, items.gi_frame)
        outer = tuple(frame.f_locals[name] for name in code.co_freevars)
        expression = FunctionType(code, frame.f_globals, closure=tuple(map(CellType, outer)))

        def of_one(item: object) -> list[Case]:
            def run() -> object:
                return fold(expression(iter([item])))

            key = key_of((item, *outer))
            return results_of((code, key), run) if key else merged(cases(run))

        parts = list(map(of_one, frame.f_locals[".0"]))
        return one_of(merged(cases(lambda: fold(map(one_of, parts), *start))))

    return call
