"""The run report: one page that needs no network and no script."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from b3call.api.remarks import PROCEDURES, remark
from b3call.inputs.errors import printable
from b3call.rulesets.choices import choices_of
from b3call.rulesets.citations import BEHAVIOURS, Basis, cite, index
from b3call.spec.admission import Reason
from b3call_diagrams import palette
from b3call_diagrams.report.charts.shapes import FONT_SIZE, Point
from b3call_diagrams.report.record import RunRecord
from b3call_formats.scenario import Step

REASONS: dict[Reason, str] = {
    "unknown_symbol": "The maturity is not listed",
    "not_open": "The maturity is waiting or closed",
    "duplicate_id": "A resting order has this id",
    "unknown_order": "No resting order has this id",
    "off_tick": "The price is not on a tick",
    "bad_lot": "The quantity is not in whole lots",
    "outside_cancel_window": "Outside the window for changes before the call",
    "would_cross": "It would cross the book before the start",
    "cancel_locked": "A participating order may not be cancelled",
    "amend_locked": "A participating order may only be improved",
}


def render(steps: Iterable[Step], inputs: Sequence[str]) -> str:
    """The page for a scenario replayed from these files. Raises InputError if it has no session."""
    run = RunRecord(steps)
    templates = Environment(
        loader=PackageLoader("b3call_diagrams.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(figure=_figure, legible=printable, brief=_brief, points=_points)
    templates.globals.update(
        Basis=Basis,
        behaviours=BEHAVIOURS,
        choices_of=choices_of,
        cite=cite,
        footnotes=_Footnotes(),
        palette=palette,
        procedures=PROCEDURES,
        reasons=REASONS,
        remark=remark,
        font_size=FONT_SIZE,
    )
    page = templates.get_template("report.html")
    return page.render(run=run, inputs=inputs, version=version("b3call"))


class _Footnotes:
    """Collects the clauses and readings that the page cites, to spell them out at its end."""

    def __init__(self) -> None:
        self._cited: set[tuple[str, str]] = set()

    def anchor(self, kind: str, name: str) -> str | None:
        """None for a name that only a user's rule set knows."""
        if name not in index()[kind]:
            return None
        self._cited.add((kind, name))
        return f"{kind}-{name.replace(' ', '-')}"

    def cited(self, kind: str, manual: bool = False) -> list[tuple[str, str]]:
        return [
            (name, sentence)
            for name, sentence in index()[kind].items()
            if (kind, name) in self._cited and name.startswith("manual ") == manual
        ]


def _figure(value: Decimal | int | None) -> str:
    if value is None:
        return "\N{EN DASH}"
    return f"{value:f}" if isinstance(value, Decimal) else f"{value:,}"


def _brief(name: str, most: int) -> str:
    """Keeps both ends, since ids often differ only in their last characters."""
    half = most // 2
    return name if len(name) <= most else f"{name[: half - 1]}…{name[-half:]}"


def _points(points: list[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
