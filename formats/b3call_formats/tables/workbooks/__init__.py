"""Workbooks: xlsx, xlsb, xls and ods.

The calamine library reads their values, in `cells`. It does not tell how a cell is shown, so one
module for each format first makes a `survey` of what would otherwise be misread.
"""
