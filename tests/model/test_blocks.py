"""The three block schemes against the naive model's, on generated listings."""

from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

import naive
from b3call import RULE_SETS, Instrument, Session
from b3call.rulesets.loading import from_table
from helpers import dates, first_years, schemes, shipped_table, symbol_ahead

SCHEMES = {name: st.just(shipped_table(name)["blocks"]) for name in RULE_SETS}
SCHEMES |= {f"any {name}": scheme for name, scheme in schemes.items()}


FLAGS = st.sampled_from([None, None, None, True, False])


@cache
def symbols_on(date):
    """In no order, and rich in the months that DAP's table names."""
    near = st.integers(0, 15).map(lambda ahead: symbol_ahead("DAP", date, ahead))
    years = st.integers(date.year - 1999, date.year - 1985)
    far = st.builds("DAP{}{}".format, st.sampled_from("FFKKQQNZ"), years)
    return st.lists(st.one_of(near, far), min_size=1, max_size=25, unique=True)


@st.composite
def listings(draw, date):
    return [Instrument(symbol, ntnb=draw(FLAGS)) for symbol in draw(symbols_on(date))]


@pytest.mark.parametrize("name", SCHEMES)
@given(date=dates, first_year=first_years, data=st.data())
def test_blocks_agree_with_the_naive_model(name, date, first_year, data):
    scheme, listed = data.draw(SCHEMES[name]), data.draw(listings(date))
    rules = from_table({"extends": "dap", "blocks": scheme, "first_year": first_year})
    blocks = Session(rules, date=date, start="12:00:00", instruments=listed).blocks
    wanted = enumerate(naive.blocks(listed, scheme, date, first_year), 1)
    assert [(block.number, list(block.symbols)) for block in blocks] == list(wanted)
