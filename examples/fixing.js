// The fixing level of docs/protocol.md: one `fixing` line for each `book` line.
//   b3call check --level fixing -- node examples/fixing.js
const readline = require("node:readline");

const min = (a, b) => (a < b ? a : b);
const max = (a, b) => (a > b ? a : b);
const ascending = (a, b) => Number(a - b);

// Floats misplace ticks, so a price is a count of 10^-18, the finest that the format has.
const PLACES = 18;
function parse(text) {
  const [whole, fraction = ""] = text.split(".");
  return BigInt(whole + fraction.padEnd(PLACES, "0"));
}

function format(price, decimals) {
  const digits = String(max(price, -price)).padStart(PLACES + 1, "0");
  const fraction = digits.slice(-PLACES).slice(0, decimals);
  return (price < 0n ? "-" : "") + digits.slice(0, -PLACES) + (fraction && "." + fraction);
}

// R2: a half goes toward plus infinity. BigInt's % keeps the sign, and rates can be negative.
function roundToTick(price, tick) {
  const shifted = price + tick / 2n;
  return shifted - (((shifted % tick) + tick) % tick);
}

function fix(book) {
  const tick = parse(book.tick);
  const orders = book.orders.map((o) => ({ ...o, price: parse(o.price), quantity: BigInt(o.quantity) }));
  // R3: price, then time. The orders come in time order, and the sort is stable.
  const bids = orders.filter((o) => o.side === "buy").sort((a, b) => ascending(b.price, a.price));
  const asks = orders.filter((o) => o.side === "sell").sort((a, b) => ascending(a.price, b.price));
  const demand = (p) => bids.reduce((sum, o) => (o.price >= p ? sum + o.quantity : sum), 0n);
  const supply = (p) => asks.reduce((sum, o) => (o.price <= p ? sum + o.quantity : sum), 0n);
  const traded = (p) => min(demand(p), supply(p));

  // Demand and supply step only at limits, so the maximum and both ends of R1's interval are there.
  const limits = [...new Set(orders.map((o) => o.price))].sort(ascending);
  const volume = limits.map(traded).reduce(max, 0n);
  if (volume === 0n) return { type: "fixing", price: null, quantity: 0, imbalance: 0, fills: {} };

  // R1: of the prices that leave no better-priced order short...
  const clears = (p) => traded(p) === volume && demand(p + tick) <= volume && supply(p - tick) <= volume;
  let [low, high] = [limits.find(clears), limits.findLast(clears)];

  // ...those of least imbalance, which only the two ends can have. Version 1 skips this step.
  const tieBreak = book.choices?.tie_break ?? (book.version === 2 ? "least_imbalance" : "reference");
  if (tieBreak === "least_imbalance" && low < high) {
    const [atLow, atHigh] = [demand(low) - supply(low), supply(high) - demand(high)];
    const least = high - low > tick ? 0n : min(atLow, atHigh);
    if (atLow > least) low += tick;
    if (atHigh > least) high -= tick;
  }

  // Of those, the nearest to the reference.
  const target = book.reference ? parse(book.reference) : (low + high) / 2n;
  const price = max(low, min(high, roundToTick(target, tick)));

  const fills = Object.create(null); // an id may be any text, even "__proto__"
  for (const side of [bids, asks]) {
    let left = volume;
    for (const order of side) {
      const fill = min(left, order.quantity);
      if (fill > 0n) fills[order.id] = Number(fill);
      left -= fill;
    }
  }
  return {
    type: "fixing",
    price: format(price, book.tick.split(".")[1]?.length ?? 0),
    quantity: Number(volume),
    imbalance: Number(demand(price) - supply(price)),
    fills,
  };
}

readline.createInterface({ input: process.stdin }).on("line", (line) => {
  console.log(JSON.stringify(fix(JSON.parse(line))));
});
