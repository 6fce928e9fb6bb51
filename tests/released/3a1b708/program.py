"""Uses what release 3a1b708 made public, with the imports that its manual shows."""

from b3call.claims import Claim, Order, Price, Standing, Step, always, possible
from b3call_oracle.conformance import answer, check
from b3call_proofs.claims import Answer, prove

STEP = """kind time start rules reference random_ms before after order side price quantity duplicate
accepted traded traded_at traded_by announced outcome"""
STANDING = """phase in_call opened ends price quantity imbalance last_change demand supply tradable
total resting ahead fill participates"""


@always
def every_order_trades(step: Step, order: Order, price: Price):
    """It is false."""
    now: Standing = step.before
    if step.after.phase == "closed" and order.reaches(price) and now.resting(order) is not None:
        return step.traded_by(order) > 0
    return None


@possible
def a_call_trades(steps):
    return steps[-1].traded > 0


for claim in (every_order_trades, a_call_trades):
    found = prove(claim, rules="dap", choices={"participation": "fill"})
    print(isinstance(claim, Claim), isinstance(found, Answer), found.name, found.status)
    print(repr(found.statement), bool(found.explanation), found.searched, found.complete)
    print(answer(found.scenario)[-1]["type"])

for kind, words in ((Step, STEP), (Standing, STANDING), (Order, "side price quantity reaches")):
    known = {*dir(kind), *kind.__annotations__}
    print(kind.__name__, "lacks", sorted(set(words.split()) - known))

skipped = ["locks", "lots", "before-start", "negative-prices", "long-decimals", "large-quantities"]
report = check(answer, level="auction", rules="oc1", random=2, skip=skipped, ignore=["fills"])
print("conforms", report.conforms)
