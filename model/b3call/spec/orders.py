"""An order in the book, the theoretical figures, and how one stands to the other."""

from fractions import Fraction
from typing import Literal

from msgspec import Struct

Ticks = int | Fraction  # only a price between two ticks is a Fraction
Side = Literal["buy", "sell"]
Request = Literal["new", "amend", "cancel"]


class Resting(Struct, gc=False):
    """A limit order, priced in ticks. Prices are rates, and a higher rate is a better bid."""

    id: str
    side: Side
    price: int
    quantity: int
    since: int = 0  # when it took its place in the queue


class Indication(Struct, frozen=True, gc=False):
    """What would trade if the call closed now. The imbalance is demand minus supply."""

    price: int | None
    quantity: int
    imbalance: int


NO_PRICE = Indication(None, 0, 0)


def at_least_as_good(side: Side, price: int, than: int) -> bool:
    return price >= than if side == "buy" else price <= than


def reaches_the_price(order: Resting, theoretical: Indication) -> bool:
    """There is a theoretical price, and the order's limit admits it."""
    price = theoretical.price
    return price is not None and at_least_as_good(order.side, order.price, price)
