"""`fix`, as a user calls it."""

import json
from pathlib import Path

import pytest
from samples import BOOK


def test_fix_explains_its_price(b3call):
    out = b3call("fix", BOOK, "--reference", "4,84").out
    assert "Price 4.84, quantity 300, imbalance 0." in out
    assert "nearest to the reference, 4.84" in out
    fixing = json.loads(b3call("fix", BOOK, "--json").out)
    assert (fixing["price"], fixing["low"], fixing["high"]) == ("4.85", "4.83", "4.86")


def test_fix_takes_the_tick_that_the_prices_need(b3call):
    Path("b.csv").write_text("lado;taxa;qtd\nC;13,6500;10\nV;13,60;10")
    assert "with a tick of 0.01\n" in b3call("fix", "b.csv").out
    Path("b.csv").write_text("lado;taxa;qtd\nC;13,655;10\nV;13,6;10")
    out, err = b3call("fix", "b.csv")
    assert "with a tick of 0.001\n" in out
    assert "--tick" in err
    assert "Price 13.630," in b3call("fix", "b.csv", "--tick", "0,005").out


def explained(b3call, rows, *flags):
    Path("b.csv").write_text("side;price;qty\n" + rows.replace(" ", "\n"))
    out = b3call("fix", "b.csv", *flags).out
    return out[out.index("Price ") :].partition("\n\n")[0]


def test_fix_says_when_the_other_tie_break_gives_another_price(b3call):
    rows = "C;21;200 C;20;200 V;20;200"
    nearest = explained(b3call, rows, "--reference", 20, "--choose", "tie_break=reference")
    assert nearest.startswith("Price 20.00,")
    assert nearest.endswith("B3's system differs: --choose tie_break=least_imbalance gives 20.01.")
    usual = explained(b3call, rows, "--reference", 20)
    assert usual.startswith("Price 20.01,")
    assert "20.01 to 21.00 have the least imbalance; this is the nearest to the reference" in usual
    assert usual.endswith("--choose tie_break=reference gives 20.00.")
    assert "--choose" not in explained(b3call, rows, "--reference", "20.5")
    fixing = json.loads(b3call("fix", "b.csv", "--json").out)
    assert (fixing["price"], fixing["low"]) == ("20.51", "20.00")


@pytest.mark.parametrize(
    ("rows", "why"),
    [
        ("C;5,01;2 C;5;2 V;5;2", "of those, this one has the least imbalance."),
        ("C;5,04;2 C;5;2 V;5;2", "5.01 to 5.04 have the least imbalance; with no reference"),
        ("C;5;3 V;5;2", "it is the only such price"),
    ],
)
def test_fix_explains_the_least_imbalance(b3call, rows, why):
    assert why in explained(b3call, rows)


def test_fix_warns_of_a_reference_that_looks_like_a_fraction(b3call):
    assert "may be a fraction" in b3call("fix", BOOK, "--reference", "0,0484").err
    assert not b3call("fix", BOOK, "--reference", "4,84").err
