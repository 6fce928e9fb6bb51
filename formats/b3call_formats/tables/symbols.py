"""Symbols that a table gives in two columns."""

import re

from b3call_formats.tables import words
from b3call_formats.tables.sheets import Cell

MONTH_AND_YEAR = re.compile(r"[FGHJKMNQUVXZ]\d\d")
_WHOLE = re.compile(rf"\w+{MONTH_AND_YEAR.pattern}")
_PRODUCT = re.compile(r"([A-Z][A-Z0-9]{2})(\W.*)?")  # with any description: DAP - Cupom de IPCA


class Joiner:
    """Makes DAPK26 of DAP and K26. B3's site names a product only on the first of its rows."""

    def __init__(self) -> None:
        self._above = ""

    def symbol(self, *cells: Cell) -> str:
        """From the cells under the headers of a symbol, a product and a maturity."""
        symbol, product, maturity = map(words.symbol, cells)
        if _WHOLE.fullmatch(symbol):
            return symbol
        if _WHOLE.fullmatch(product):
            return product
        if MONTH_AND_YEAR.fullmatch(symbol):
            symbol, maturity = "", symbol
        if named := symbol or product:
            match = _PRODUCT.fullmatch(named)
            if not match and not MONTH_AND_YEAR.fullmatch(maturity):
                return symbol  # such as a share's ticker, beside the date on which an order ends
            self._above = match[1] if match else named
        return self._above + maturity if maturity and self._above else symbol or maturity
