"""A table gives the same result in any style, and any bytes give a result or a clean error."""

import csv
import datetime
import io
from decimal import Decimal

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from table_helpers import DATE, HEAD, book, listing, requests, workbook

from b3call import InputError
from b3call_formats import wire
from b3call_formats.tables.orders import ORDERS

seeded = settings(
    max_examples=100, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
SPELLINGS = {
    "time": ["Hora", "HORÁRIO"],
    "action": ["Ação", "acao"],
    "symbol": ["Vencimento", "Símbolo"],
    "id": ["ID da ordem", "Ordem"],
    "side": ["C/V", "Lado"],
    "price": ["Preço", "Taxa (% a.a.)"],
    "quantity": ["Qtd.", "QUANTIDADE"],
    "reference": ["Referência", "Ajuste anterior"],
    "ntnb": ["NTN-B"],
    "buy": ["C", "Compra", "BUY"],
    "sell": ["v", "VENDA"],
    "new": ["Nova", "Inclusão"],
    "amend": ["Alteração"],
    "cancel": ["CANCELAR"],
    True: ["Sim", "VERDADEIRO"],
    False: ["Não"],
}
ENCODINGS = ["xlsx", "xlsx", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
rates = st.integers(-2000, 4000).map(lambda ticks: Decimal(5 * ticks).scaleb(-3))
quantities = st.integers(1, 3_000_000) | st.sampled_from([1000, 1500])
sides = st.sampled_from(["buy", "sell"])
symbols = st.sampled_from(["DAPH26", "DAPK27", "DAPQ30"])
ids = st.builds(
    "{}{}{}".format, st.sampled_from("aez0ç"), st.text('aeÃ,;" ', max_size=4), st.integers(0, 9)
)
actions = st.sampled_from(["new", "amend", "cancel"])
orders = st.tuples(st.integers(0, 3_599_999), actions, symbols, ids, sides, rates, quantities)
randoms = st.randoms(use_true_random=True)  # one seed for a file, and not a draw for each cell


def in_some_style(random, fields, rows):
    def pick(*options):
        return random.choice(options)

    encoding, separator, comma = pick(*ENCODINGS), pick(*",;\t"), pick(False, True)
    grouping, pad = pick("", ","), pick("", " ", "\xa0")
    day = pick("", "12/01/2026 ", f"{DATE}T")

    def cell(value):
        if isinstance(value, str | bool) and value in SPELLINGS:
            value = pick(value, *SPELLINGS[value])
        if encoding == "xlsx" and not isinstance(value, str):
            if isinstance(value, datetime.time) and day:
                return datetime.datetime.combine(datetime.date(2026, 1, 12), value)
            return float(value) * (1 + 2**-52) if isinstance(value, Decimal) else value
        if isinstance(value, datetime.time):
            value = day + f"{value:%H:%M:%S.%f}999".replace(".", "," if comma else ".")
        elif type(value) in (int, Decimal):
            value = f"{value:{grouping}}".translate(str.maketrans(",.", ".,") if comma else {})
        return "" if value is None else f"{pad}{value}{pad}"

    order = random.sample(range(len(fields) + 1), len(fields) + 1)
    table = [[*fields, "Observação"], *([*row, "a;b,\nc"] for row in rows)]
    margin = pick([], [None, None])
    table = [margin + [cell(row[column]) for column in order] for row in table]
    table.insert(random.randint(1, len(table)), pick([], [None] * len(fields)))
    table = pick([], [[], []], [["Relatório; de ordens, 12/01"], []]) + table
    if encoding == "xlsx":
        return workbook(Capa=[["Mesa"]], Dados=table)
    text, end = io.StringIO(pick("", f"sep={separator}\n")), pick("\n", "\r\n", "\r")
    text.seek(0, io.SEEK_END)
    quoting = csv.QUOTE_ALL if end == "\r" else pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting).writerows(table)
    return text.getvalue().encode(encoding)


@seeded
@given(randoms, st.lists(orders, min_size=1, max_size=4).map(sorted))
def test_orders_read_back_the_same_in_any_style(file, random, drawn):
    rows, expected = [], []
    for offset, action, symbol, id, side, price, size in drawn:
        time = datetime.time(16, offset // 60_000, offset // 1000 % 60, offset % 1000 * 1000)
        order, plain = (time.isoformat("milliseconds"), symbol, id), f"{price.normalize():f}"
        rest, message = {
            "new": ([side, price, size], wire.New(*order, side, plain, size)),
            "amend": ([None, price, None], wire.Amend(*order, plain)),
            "cancel": ([None] * 3, wire.Cancel(*order)),
        }[action]
        rows.append([time, action, symbol, id, *rest])
        expected.append(message)
    assert requests(file(in_some_style(random, ORDERS.required, rows))) == expected


@seeded
@given(randoms, st.lists(st.tuples(sides, rates, quantities), max_size=4))
def test_a_book_reads_back_the_same_in_any_style(file, random, rows):
    content = in_some_style(random, ["side", "price", "quantity"], rows)
    assert book(file(content)) == [row[1:] for row in rows]


@seeded
@given(randoms, st.dictionaries(symbols, st.tuples(rates, st.booleans()), min_size=1))
def test_a_listing_reads_back_the_same_in_any_style(file, random, listed):
    rows = [[symbol, *rest] for symbol, rest in listed.items()]
    read = listing(file(in_some_style(random, ["symbol", "reference", "ntnb"], rows)))
    assert [[each.symbol, Decimal(each.reference), each.ntnb] for each in read] == rows


SAMPLES = [
    (HEAD + "16:10:05,new,DAPK27,b1,buy,8.5,100\n").encode(),
    (HEAD + "16:10:05,new,DAPK27,b1,buy,8.5,100\n").encode("utf-16"),
    workbook(Livro=[["side", "price", "quantity", "symbol"], ["buy", 8.5, 100, "DAPK27"]]),
]


@seeded
@given(st.sampled_from([b"", *SAMPLES]), st.randoms(), st.binary(max_size=30), st.integers(0, 9))
def test_any_bytes_give_a_result_or_a_clean_error(file, sample, random, noise, cut):
    at = random.randrange(len(sample) + 1)
    path = file(sample[:at] + noise + sample[at + cut :])
    for read in (requests, book, listing):
        try:
            read(path)
        except InputError as error:
            assert str(error).startswith(str(path))
