"""Reads each kind of table, and makes workbooks."""

import io

import openpyxl

from b3call import load_rules
from b3call_formats.listings import read_any_listing
from b3call_formats.settling import read_closes
from b3call_formats.tables.book import fix_table
from b3call_formats.tables.orders import ORDERS, replay_orders, symbols_seen
from b3call_formats.tables.table import Options, open_table

DAP, DATE = load_rules("dap"), "2026-01-12"
HEAD = "time,action,symbol,id,side,price,quantity\n"


def requests(path, *options, listed=None):
    with open_table(path, ORDERS, Options(*options)) as table:
        listed = listed or symbols_seen(table, DAP, DATE)
        steps = replay_orders(table, DAP, DATE, "16:10:00.000", listed, None)
        return [message for message, _ in steps][1:-1]


def book(path, *options):
    fixed = fix_table(path, None, None, Options(*options))
    return [(order.price, order.quantity) for order in fixed.orders]


def listing(path, *options):
    return read_any_listing(path, DAP, DATE, Options(*options))


def workbook(formats=None, **sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for position, code in (formats or {}).items():
            sheet[position].number_format = code
    made.save(stream := io.BytesIO())
    return stream.getvalue()


def closes(path, *options):
    return read_closes(path, DAP, DATE, Options(*options))


def warned(read, path, **keywords):
    """What is read, and the warnings as one text."""
    warnings = []
    return read(path, None, warnings.append, **keywords), "\n".join(warnings)
