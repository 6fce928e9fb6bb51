"""`run`, as a user calls it."""

import csv
import json
import re
import subprocess
from pathlib import Path
from subprocess import PIPE

from samples import COMMAND, DAY, HEAD, LISTING, ORDERS, SCENARIO


def test_run_gives_an_account_of_a_table(b3call):
    out, err = b3call("run", ORDERS, *DAY, "--listing", LISTING)
    assert re.search(r"DAPK26 +1 +fixing +8.500 +1500", out)
    assert re.search(r"amend v1 +amend_locked +B3 dap VII, reading R6", out)
    assert "amend v2 at 16:11:10.500 changed the quantity" in out
    assert not err
    assert "blocks depend on the full listing" in b3call("run", ORDERS, *DAY).err


def test_a_saved_scenario_replays_and_serves_as_the_table_ran(b3call):
    Path("mine.toml").write_text('extends = "dap"\ncall_seconds = 100')
    flags = (*DAY[2:], "--rules", "mine.toml", "--listing", LISTING, "--seed", 3, "--json")
    events = b3call("run", ORDERS, *flags, "--save-scenario", "day.jsonl").out
    assert '"ends":"16:11:40.000"' in events
    assert b3call("run", "day.jsonl", "--json").out == events
    scenario = Path("day.jsonl").read_text()
    assert json.loads(scenario.splitlines()[0])["seed"] == 3
    served = subprocess.run([*COMMAND, "serve"], input="?\n" + scenario, stdout=PIPE, text=True)
    refusal, rest = served.stdout.split("\n", 1)
    assert (served.returncode, json.loads(refusal)["type"], rest) == (0, "error", events)


def test_rules_replace_those_of_a_scenario(b3call):
    Path("mine.toml").write_text('extends = "dap"\nlot = 7\nlot_before_call = 7')
    out = b3call("run", SCENARIO, "--rules", "mine.toml").out
    assert "under mine" in out
    assert re.search("bad_lot +your rule set", out)


def test_csv_keeps_the_decimal_mark_of_the_orders(b3call):
    b3call("run", ORDERS, *DAY, "--csv", "out")
    assert "1;2026-01-12;16:12:30.000;DAPK26;c1;v1;8,500;1000" in Path("out/trades.csv").read_text()
    b3call("run", SCENARIO, "--csv", "out")
    assert ",DAPF26,fixing,10.425,50," in Path("out/results.csv").read_text()


def test_an_id_is_never_a_formula_a_control_code_or_markup(b3call):
    Path("o.csv").write_text(
        HEAD + "16:10:01,new,DAPF27,=1+1;@a,buy,-1,1\n16:10:02,new,DAPF27,\x1b[2J[/b],sell,-1,1\n"
        "16:10:03,new,DAPF27,\x1b[2J[/b],sell,-1,1"
    )
    out = b3call("run", "o.csv", *DAY, "--csv", "out").out
    assert "\x1b" not in out
    assert r"new \x1b[2J[/b]" in out
    [trade] = csv.DictReader(Path("out/trades.csv").read_text("utf-8-sig").splitlines())
    assert (trade["buy"], trade["sell"], trade["price"]) == ("'=1+1;'@a", r"\x1b[2J[/b]", "-1.000")


def test_a_file_that_goes_bad_halfway_leaves_no_output(b3call):
    Path("bad.jsonl").write_text(SCENARIO.read_text() + "{\n")
    Path("old.jsonl").write_text("old")
    outputs = ("--csv", "a/b", "--save-scenario", "old.jsonl", "--report", "r.html")
    assert "bad.jsonl, line " in b3call("run", "bad.jsonl", *outputs, code=2).err
    assert sorted(path.name for path in Path().iterdir()) == ["bad.jsonl", "old.jsonl"]
    assert Path("old.jsonl").read_text() == "old"


FRC = ("--rules", "frc", "--date", "2026-01-12", "--start")
MORE_BID = HEAD + "16:10:05,new,FRCH26,b1,buy,4.86,150\n16:10:06,new,FRCH26,s1,sell,4.84,100\n"


def test_no_tie_break_is_credited_where_only_one_price_clears(b3call):
    Path("o.csv").write_text(MORE_BID)
    out = b3call("run", "o.csv", *FRC, "16:10", "--report", "r.html").out
    assert re.search(r"4.84 to 4.86 +only 4.86\n", out)
    page = Path("r.html").read_text("utf-8")
    assert re.search(r">FRCH26<.*<td class=\"open\">only 4.86<", page)
    assert "chose by" not in out + page


def test_run_says_how_many_orders_were_purged(b3call):
    Path("o.csv").write_text(MORE_BID.replace("4.84", "4.90"))
    assert "2 orders were purged before the call (B3" in b3call("run", "o.csv", *FRC, "16:20").out
    assert "purged" not in b3call("run", "o.csv", *FRC, "16:10").out
    out = b3call("run", "o.csv", "--rules", "frc-2023", *FRC[2:], "16:10").out
    assert "2 orders were purged after the call (B3" in out


def test_a_scenario_in_the_wrong_place_is_named_as_one(b3call):
    assert "use `b3call run`" in b3call("fix", SCENARIO, code=2).err
    assert "`b3call run --settle`" in b3call("settle", SCENARIO, "--rules", "dap", code=2).err
    Path("log").write_text(b3call("run", SCENARIO, "--json").out)
    assert "look swapped" in b3call("audit", "log", SCENARIO, code=2).err
    Path("log").write_text('{"type":"end"}')
    assert "an end line has no time" in b3call("audit", SCENARIO, "log", code=2).err
