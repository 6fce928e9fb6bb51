"""The warning about a trade date that `run`, `settle` and `blocks` share."""

from b3call.api.calendar import has_session
from b3call.inputs.units import parse_date
from b3call_cli.output import warn


def warn_if_no_session(date: str) -> None:
    if not has_session(day := parse_date(date)):
        warn(f"B3 has no session on {day:%A}, {day}; check the trade date")
