"""Uses what release 9f5662a made public, with the imports that its manual shows."""

from pathlib import Path

from hypothesis import given, settings

from b3call import Close, Instrument, Result, Session, Settlement, fix, load_rules, settle
from b3call_oracle.conformance import answer, check
from b3call_oracle.strategies import books, sessions

HERE = Path(__file__).parent
LEAST, NEAREST = {"tie_break": "least_imbalance"}, {"tie_break": "reference"}
CHOICES = "participation first_year random_min_seconds random_max_seconds"
SETTLED = "time symbol price procedure previous valid_bid valid_ask before_bounds reason"
BOOK = [("buy", "21", 200), ("buy", "20", 200), ("sell", "20", 200)]


def show(label, value, attributes):
    print(label, *(getattr(value, name) for name in attributes.split()))


for label, choices in (("default", None), ("least", LEAST), ("nearest", NEAREST)):
    fixing = fix(BOOK, reference="20", choices=choices)
    show(f"fix {label}", fixing, "price quantity imbalance low high fills")
    listed = [Instrument("FRCH26", reference="20", previous="19.90")]
    session = Session(
        "frc", date="2026-01-12", start="16:10:00", instruments=listed, choices=choices, settle=True
    )
    for number, order in enumerate(BOOK):
        session.new("16:10:01", "FRCH26", f"o{number}", *order)
    for event in session.finish():
        if isinstance(event, Result | Settlement):
            show(f"{type(event).__name__} {label}", event, "time symbol price")

for name in ("frc-legacy", "frc-2023", "frc", "dap", "oc1"):
    show(name, load_rules(name), CHOICES)
for name in ("least.toml", "nearest.toml"):
    show(name, load_rules(HERE / name), f"tie_break {CHOICES}")

closes = [
    Close("FRCX26", previous="4.70", price="4.74", quantity=300),
    Close("FRCZ26", previous="4.69"),
    Close("FRCF27", previous="4.71", bid="4.72", ask="4.76"),
]
for each in settle("frc", date="2026-01-12", closes=closes, choices={"first_year": "trade_date"}):
    show("settle", each, f"{SETTLED} clause reading")

orders = [
    {"id": f"o{number}", "side": side, "price": price, "quantity": quantity}
    for number, (side, price, quantity) in enumerate(BOOK)
]
print(answer([{"type": "book", "tick": "0.01", "reference": "20", "orders": orders}]))
terms = {"tolerance": 5, "ignore": ["fills"], "skip": ["long-decimals"]}
print(check(answer, level="fixing", random=2, choices=LEAST, **terms).conforms)


@settings(max_examples=5, database=None, deadline=None, derandomize=True)
@given(books(choices=LEAST) | sessions("dap", choices={"participation": "fill"}))
def every_case_is_answered(lines):
    assert lines[0].get("version", 1) == 1 and answer(lines)


every_case_is_answered()
