"""The words of a table, in Portuguese and English, whatever their case or accents."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

from b3call import InputError
from b3call.inputs.errors import quote
from b3call.spec.orders import Request, Side
from b3call_formats.tables.sheets import BLANK, Cell

T = TypeVar("T")

MONTH_AND_YEAR = re.compile(r"[FGHJKMNQUVXZ]\d\d")
_WHOLE = re.compile(rf"\w+{MONTH_AND_YEAR.pattern}")
_PRODUCT = re.compile(r"([A-Z][A-Z0-9]{2})(\W.*)?")  # with any description: DAP - Cupom de IPCA

SIDES: dict[Side, str] = {
    "buy": "buy compra c b bid comprar comprador buylimit compralimite compralimitada",
    "sell": "sell venda v s ask offer vender vendedor selllimit vendalimite vendalimitada",
}
ACTIONS: dict[Request, str] = {
    "new": "new nova novo novaordem add insert incluir inclusao inserir insercao enviar envio",
    "amend": "amend alterar altera alteracao alterada modify modificar modificacao replace change",
    "cancel": "cancel cancelar cancela cancelamento cancelada cancelado cancelled canceled "
    "delete excluir exclusao",
}
ANSWERS = {True: "yes sim true verdadeiro y s 1", False: "no nao false falso n 0"}


def fold(cell: Cell) -> str:
    """Only the letters and digits: "Preço" is "preco", and "C/V" is "cv"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(cell)[:100]))).casefold()


def reader(field: str, words: dict[T, str]) -> Callable[[Cell], T]:
    """An error lists the first two words of each meaning: one English and one Portuguese."""
    meanings = {word: meaning for meaning, text in words.items() for word in text.split()}
    expected = " or ".join("{} ({})".format(*text.split()) for text in words.values())

    @lru_cache(maxsize=64)
    def read(cell: Cell) -> T:
        if (word := fold(cell)) not in meanings or not str(cell)[0].isalnum():
            raise InputError(f"{field}: expected {expected}, got {quote(cell)}")
        return meanings[word]

    return read


side, action, ntnb = reader("side", SIDES), reader("action", ACTIONS), reader("ntnb", ANSWERS)


def symbol(cell: Cell) -> str:
    return "" if cell in BLANK else str(cell).upper()


def order_id(cell: Cell) -> str:
    text = str(cell)
    if "+" in text and re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", text):
        raise InputError(f"id: a spreadsheet rounded it to {quote(text)}; format ids as text")
    return unicodedata.normalize("NFC", text)


class Joiner:
    """Makes DAPK26 of DAP and K26. B3's site names a product only on the first of its rows."""

    def __init__(self) -> None:
        self._above = ""

    def join(self, *cells: Cell) -> str:
        """From the cells under the headers of a symbol, a product and a maturity."""
        code, product, maturity = map(symbol, cells)
        if _WHOLE.fullmatch(code):
            return code
        if _WHOLE.fullmatch(product):
            return product
        if MONTH_AND_YEAR.fullmatch(code):
            code, maturity = "", code
        if named := code or product:
            match = _PRODUCT.fullmatch(named)
            if not match and not MONTH_AND_YEAR.fullmatch(maturity):
                return code  # such as a share's ticker, beside the date on which an order ends
            self._above = match[1] if match else named
        return self._above + maturity if maturity and self._above else code or maturity
