"""Python's own `dict` and `list`, and `SortedList`, at any size. The containers are proved on them.

What these do is trusted. Each is meant to refuse whatever it does not model.

containers   `list`, any sequence that is only read, `dict` and the classes that derive from it
sorted_list  `SortedList`, around one value
syntax       has `{}`, `[]`, `[0] * n`, `x & -x` and `yield from` use these
"""
