"""`settle`, `run --settle`, and B3's price report as their input."""

import csv
import gzip
import io
import json
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from b3call_formats import downloads

EXAMPLES = Path(__file__).parents[2] / "examples"
FRC = EXAMPLES / "frc-2026-01-12.synthetic.jsonl"
TABLE = (EXAMPLES / "closes.csv", "--rules", "frc", "--date", "2026-01-12")
ORDERS = (
    "time,action,symbol,id,side,price,quantity\n"
    "16:10:01,new,FRCX26,b,buy,4.80,100\n16:10:02,new,FRCX26,s,sell,4.60,100\n"
)


def record(symbol, previous, rate, trades=None, date="2026-01-12", **more):
    figures = more | {"RglrTxsQty": trades, "AdjstdQtTax": rate, "PrvsAdjstdQtTax": previous}
    inside = "".join(f"<{tag}>{value}</{tag}>" for tag, value in figures.items() if value)
    return (
        f'<BizGrp><Document xmlns="urn:bvmf.217.01.xsd"><PricRpt><TradDt><Dt>{date}</Dt></TradDt>'
        f"<SctyId><TckrSymb>{symbol}</TckrSymb></SctyId><TradDtls/>"
        f"<FinInstrmAttrbts>{inside}</FinInstrmAttrbts></PricRpt></Document></BizGrp>"
    )


def report(*records):
    head = '<?xml version="1.0" encoding="utf-8"?>\n<Document xmlns="urn:bvmf.052.01.xsd">'
    return "\n".join([head, *records, "</Document>"]).encode()


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


REPORT = report(
    record("FRCF27", "4.71", "4.74", 31),
    record("DAPF27", "8.1", "8.2", 5),
    record("FRCX26", "4.7", "4.74", 3),
    record("FRCZ26", "4.69", "4.73"),
    record("FRCF27C004750", "1", "1"),
    record("FRCJ27", "4.65", "4.7"),
)
ZIP = zipped({"BVBG.187.01_1.xml": REPORT})


def version(made):
    return f"BVBG.086.01_BV000328{made[:8]}032800000{made[8:]}362805.xml"


def lines(printed):
    return [json.loads(line) for line in printed.out.splitlines()]


def test_a_table_gives_each_price_and_why(b3call):
    found = lines(b3call("settle", *TABLE, "--json"))
    assert [(each["type"], each["symbol"], each["price"], each["procedure"]) for each in found] == [
        ("settlement", "FRCX26", "4.74", "P1"),
        ("settlement", "FRCZ26", "4.73", "P3"),
        ("settlement", "FRCF27", "4.74", "P2"),
        ("settlement", "FRCJ27", "4.69", "P4"),
        ("settlement", "FRCN27", "4.69", "P4"),
        ("settlement", "FRCQ27", None, None),
    ]
    assert not any("published" in each for each in found)
    out, err = b3call("settle", *TABLE)
    assert re.search(r"FRCJ27 .* 4.69 +P4 +B3 manual bounds, reading R21 +raised from 4.68", out)
    assert re.search(r"FRCQ27 .* left to B3: no previous rate", out)
    assert not err


def test_a_doubtful_cell_is_named_in_a_warning(b3call):
    Path("t.csv").write_text("symbol,previous,price,bid\nOC1F27,13.7,13.75,13.76\n")
    out, err = b3call("settle", "t.csv", "--rules", "oc1", "--date", "2026-01-12")
    assert re.search(r"13.760 +P1", out)
    assert "no quantity for OC1F27" in err and "t.csv, line 2: no call leaves a bid above" in err


def test_settle_takes_choices(b3call):
    Path("t.csv").write_text("symbol,previous,price,quantity\nOC1F27,13.7,13.75,100\n")
    given = ("settle", "t.csv", "--rules", "oc1", "--date", "2026-12-15")
    assert "13.750  P1" in b3call(*given).out
    out = b3call(*given, "--choose", "first_year=nearest_maturity").out
    assert "first_year=nearest_maturity (reading R13)" in out and "DI1" in out


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("r.xml", REPORT),
        ("r.txt", REPORT.decode().replace("utf-8", "utf-16").encode("utf-16")),
        ("R.ZIP", ZIP),
        ("download", ZIP),
        ("wrapped.zip", zipped({"SPRD260112.zip": ZIP})),
        ("r.xml.gz", gzip.compress(REPORT)),
        ("gzipped", gzip.compress(ZIP)),
        ("full", zipped({"PR260112.zip": ZIP})),
        ("mac.zip", zipped({"r.xml": REPORT, "__MACOSX/._r.xml": b"\0"})),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_our_rates_stand_beside_a_reports(b3call, name, content):
    Path(name).write_bytes(content)
    found = lines(b3call("settle", name, "--rules", "frc", "--json"))
    keys = ("symbol", "price", "procedure", "published", "from_published")
    assert [tuple(each[key] for key in keys) for each in found] == [
        ("FRCX26", "4.74", "P1", "4.74", True),
        ("FRCZ26", "4.73", "P3", "4.73", False),
        ("FRCF27", "4.74", "P1", "4.74", True),
        ("FRCJ27", "4.68", "P4", "4.70", False),
    ]
    out = b3call("settle", name, "--rules", "frc", "--date", "12/01/2026").out
    assert "takes its published rate as the call's price" in out
    assert "1 of 2 computed rates equal B3's; these differ: FRCJ27." in out


def test_a_workbook_is_a_table_whatever_its_name(b3call):
    book = openpyxl.Workbook()
    for row in (("symbol", "previous", "price"), ("FRCH26", 4.84, 4.87)):
        book.active.append(row)
    book.save("book.zip")
    assert lines(b3call("settle", "book.zip", *TABLE[1:], "--json"))[0]["price"] == "4.87"


BAD_REPORTS = {
    "the archive is truncated": ZIP[:-30],
    "truncated, damaged or locked": gzip.compress(REPORT)[:-30],
    "100 elements deep": report("<a>" * 100),
    "a PricRpt in every MiB": report("<a>" + "x" * 2**21),
    "got 2; unpack": zipped({version("202601121800"): REPORT, version("202601131800"): REPORT}),
    "the archive is truncated, damaged": ZIP[:60] + b"\xff" * 9 + ZIP[69:],
    "line 8: the price report is truncated": REPORT[:-40],
    "line 1: the price report is truncated": b"",
    "line 2: expected a price report with no DTD": REPORT.replace(b"\n", b"\n<!DOCTYPE a>", 1),
    "expected XML in UTF-8": REPORT.replace(b"utf-8", b"utf-99"),
    "one price report in XML, got 2": zipped({"a.xml": REPORT, "b.xml": REPORT}),
    "one price report in XML, got 0": zipped({"a.csv": b""}),
    "unpack it first": zipped({"a.xml": REPORT}, zipfile.ZIP_BZIP2),
    "it has no PricRpt": report(),
    "has no FRC maturity": report(record("DAPF27", "8", "8")),
    "line 3: symbol 'FRCF27': AdjstdQtTax: expected a decimal": report(record("FRCF27", "4", "x")),
    "line 3: symbol 'FRCF27': date: expected YYYY": report(record("FRCF27", "4", "4", date="x")),
    "line 4: symbol 'FRCF27': listed twice": report(*[record("FRCF27", "4", "4")] * 2),
    "line 4: symbol 'FRCF28': date: expected 2026-01-12": report(
        record("FRCF27", "4", "4"), record("FRCF28", "4", "4", date="2026-01-13")
    ),
}


@pytest.mark.parametrize("error", BAD_REPORTS)
@pytest.mark.parametrize("command", [("settle",), ("blocks", "--listing")], ids=lambda c: c[0])
def test_a_bad_report_is_refused(b3call, command, error):
    Path("r.zip").write_bytes(BAD_REPORTS[error])
    out, err = b3call(*command, "r.zip", *TABLE[1:], code=2)
    assert not out and err.startswith("b3call: r.zip") and error in err


@pytest.mark.parametrize("content", [REPORT, ZIP, gzip.compress(REPORT)], ids=["xml", "zip", "gz"])
def test_an_oversized_report_is_refused(b3call, monkeypatch, content):
    monkeypatch.setattr(downloads, "SIZE_LIMIT", len(REPORT) - 1)
    Path("r.zip").write_bytes(content)
    assert "too large" in b3call("settle", "r.zip", "--rules", "frc", code=2).err


@pytest.mark.parametrize("times", [("1810", "1951", "1928"), ("1951", "1810")])
def test_the_newest_version_of_a_day_is_read_and_named(b3call, times):
    versions = {
        version("20260112" + time): report(record("FRCF27", "4.7", f"4.{time[2:]}", 1))
        for time in times
    }
    Path("r.zip").write_bytes(zipped({"PR260112.zip": zipped(versions)}))
    printed = b3call("settle", "r.zip", "--rules", "frc", "--json")
    assert lines(printed)[0]["price"] == "4.51"
    assert f"{len(times)} versions" in printed.err and version("202601121951") in printed.err


def test_provisional_rates_are_named(b3call):
    final = record("FRCF27", "4.7", "4.8", 1, AdjstdQtStin="F")
    Path("r.xml").write_bytes(report(final, record("FRCF28", "4.7", "4.8", AdjstdQtStin="P")))
    [warning] = b3call("settle", "r.xml", "--rules", "frc").err.splitlines()
    assert "provisional" in warning and warning.endswith("since: FRCF28")


@pytest.mark.parametrize(
    ("date", "warned"),
    [("2021-07-09", True), ("2026-01-10", True), ("2025-12-24", True), ("2026-07-09", False)],
)
def test_a_trade_date_with_no_session_gets_a_warning(b3call, date, warned):
    Path("t.csv").write_text("symbol,previous\nFRCX26,4.7\n")
    given = ("--rules", "frc", "--date", date)
    for printed in (b3call("settle", "t.csv", *given), b3call("blocks", "FRCX26", *given)):
        assert ("B3 has no session on" in printed.err) == warned


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (TABLE[:3], "a table needs --date"),
        (("absent.csv", "--rules", "frc"), "absent.csv: No such file"),
        (
            ("r.zip", "--rules", "frc", "--date", "2026-01-13"),
            "2026-01-12, but --date is 2026-01-13",
        ),
        (("t.csv", *TABLE[1:]), "t.csv, line 3: symbol 'FRCJ26': bid: expected no more than"),
        ((*TABLE, "--plot", "p.gif"), ".svg, .png, .pdf"),
    ],
)
def test_settle_says_what_is_wrong(b3call, arguments, error):
    Path("r.zip").write_bytes(ZIP)
    Path("t.csv").write_text("symbol,previous,bid,ask\nFRCH26,4.84,,\nFRCJ26,4.83,4.90,4.80\n")
    assert error in b3call("settle", *arguments, code=2).err


def test_a_plot_is_written_beside_the_usual_output(b3call):
    assert b3call("settle", *TABLE, "--plot", "p.svg").out == b3call("settle", *TABLE).out
    assert "left to B3" in Path("p.svg").read_text("utf-8")


def run_orders(b3call, date, *flags, code=0):
    Path("o.csv").write_text(ORDERS)
    return b3call(
        "run", "o.csv", "--rules", "frc", "--date", date, "--start", "16:10", *flags, code=code
    )


@pytest.mark.parametrize(("date", "rate"), [("2026-01-12", "4.70"), ("2026-01-13", "4.74")])
def test_a_report_lists_the_maturities_with_the_previous_days_rates(b3call, date, rate):
    Path("r.zip").write_bytes(ZIP)
    found = lines(run_orders(b3call, date, "--listing", "r.zip", "--settle", "--json"))
    assert [each["symbol"] for each in found[-5:-1]] == ["FRCX26", "FRCZ26", "FRCF27", "FRCJ27"]
    assert (found[-5]["price"], found[-5]["previous"]) == (rate, rate)  # it is the reference too


@pytest.mark.parametrize(
    ("previous", "rate", "price", "warning"),
    [
        ("0", None, "4.70", "no rate of the day for these: FRCX26"),
        ("0.00", "0", "4.70", "no rate of the day for these: FRCX26"),
        ("0", "0.02", "4.60", "read as a rate of zero, but may stand for none: FRCX26"),
    ],
)
def test_a_zero_on_a_maturity_with_no_rate_is_no_reference(b3call, previous, rate, price, warning):
    Path("r.xml").write_bytes(report(record("FRCX26", previous, rate)))
    printed = run_orders(b3call, "2026-01-12", "--listing", "r.xml", "--json")
    assert [each["price"] for each in lines(printed) if each["type"] == "result"] == [price]
    assert warning in printed.err


@pytest.mark.parametrize("date", ["2026-01-09", "2026-01-14"])
def test_a_report_of_another_day_is_no_listing(b3call, date):
    Path("r.zip").write_bytes(ZIP)
    error = run_orders(b3call, date, "--listing", "r.zip", code=2).err
    assert "2026-01-12" in error and date in error


@pytest.mark.parametrize(
    ("product", "of", "date", "left"),
    [
        ("OC1", "2025-12-30", "2026-01-02", ["F26", "G26"]),
        ("OC1", "2026-01-02", "2026-01-05", ["G26"]),
        ("FRC", "2021-07-08", "2021-07-12", ["F26", "G26"]),
        ("DAP", "2026-01-14", "2026-01-15", ["F26", "G26"]),
        ("DAP", "2026-01-15", "2026-01-16", ["G26"]),
    ],
)
def test_the_day_befores_report_loses_what_has_expired(b3call, product, of, date, left):
    records = (record(product + month, "9", "9", date=of) for month in ("F26", "G26"))
    Path("r.xml").write_bytes(report(*records))
    [found] = lines(
        b3call("blocks", "--rules", product, "--date", date, "--listing", "r.xml", "--json")
    )
    assert found["blocks"][0]["symbols"] == [product + month for month in left]


def test_a_listing_table_gives_previous_rates_that_are_saved_only_when_used(b3call):
    Path("l.csv").write_text("Vencimento;Ajuste anterior\nFRCX26;4,70\nFRCZ26;4,69\n")
    flags = ("--listing", "l.csv", "--save-scenario", "s.jsonl", "--json")
    run_orders(b3call, "2026-01-12", *flags)
    assert "previous" not in Path("s.jsonl").read_text()
    assert '"previous"' in b3call("run", "s.jsonl", "--settle", code=2).err
    settled = run_orders(b3call, "2026-01-12", *flags, "--settle").out
    assert '"symbol":"FRCZ26","price":"4.69","procedure":"P4"' in settled
    assert b3call("run", "s.jsonl", "--settle", "--json").out == settled


def test_run_gives_the_same_prices_in_every_output(b3call):
    *events, end = lines(b3call("run", FRC, "--settle", "--json"))
    plain = lines(b3call("run", FRC, "--json"))
    assert [*events[: len(plain) - 1], end] == plain
    settled = {e["symbol"]: (e["price"], e["procedure"]) for e in events[len(plain) - 1 :]}
    assert len(settled) == 41 and {p for _, p in settled.values()} == {"P1", "P2", "P3", "P4"}
    out = b3call("run", FRC, "--settle", "--csv", "out", "--report", "r.html").out
    assert out.startswith(b3call("run", FRC).out)
    rows = csv.DictReader(Path("out/results.csv").read_text("utf-8-sig").splitlines())
    assert {row["symbol"]: (row["settlement"], row["procedure"]) for row in rows} == settled
    page = Path("r.html").read_text("utf-8")
    for symbol, (price, procedure) in settled.items():
        assert re.search(f"{symbol} .* {price} +{procedure}", out)
        assert re.search(f"<th>{symbol}<td.*>{price}<td>{procedure}", page)
    assert "B3&#39;s pricing manual" in page
