"""Tables as desks keep them: text files or workbooks, in Portuguese or English.

`text` and `workbooks` turn a file into sheets of cells. `table` finds the header with `headers`
and settles the style of `numbers`. `orders`, `book` and `maturities` are the kinds of table.
A column or cell that could change the result is read, or named in a refusal or a warning.
"""
