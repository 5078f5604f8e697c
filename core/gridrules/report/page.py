"""A page and its parts, as HTML."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from gridrules.explain.sections import plain
from gridrules.notes import Note
from gridrules.report.numbers import Rows, money
from gridrules.report.style import Figure


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Rows
    text_columns: int = 1
    sortable: bool = False


@dataclass(frozen=True)
class Part:
    """One titled part of a page."""

    title: str
    caption: str = ""
    chart: Figure | None = None
    tables: Sequence[Table] = ()
    items: Sequence[str] = ()
    half: bool = False
    """It may share a row with another."""


@dataclass
class Page:
    title: str
    subtitle: str
    version: str
    notes: Sequence[str]
    cards: list[tuple[str, str, str]] = field(default_factory=list)
    """A label, a figure and a line under it."""
    warnings: list[str] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)

    def html(self) -> str:
        from plotly.offline import get_plotlyjs

        synthetic = [note for note in self.notes if note.startswith("The prices are synthetic")]
        charts = [part.chart for part in self.parts if part.chart]
        library = Markup(get_plotlyjs()) if charts else ""
        return _template("page.html").render(
            page=self, warnings=[*synthetic, *self.warnings], charts=charts, plotly=library
        )


@cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader("gridrules.report", "assets")
    return jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    ).get_template(name)


def notebook_html(title: str, tables: Sequence[Table], notes: Sequence[str]) -> str:
    return _template("notebook.html").render(title=title, tables=tables, notes=notes)


def warnings_among(notes: Sequence[Note]) -> list[Note]:
    """But for that of synthetic prices, which every page shows by itself."""
    return [note for note in notes if note.severity == "warning" and note.code != "synthetic_prices"]


def whole(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 1000 else money(amount)


def given(settings: Mapping[str, Any]) -> str:
    return "; ".join(
        f"{key} {plain(value)}" for key, value in settings.items() if value is not None and value != {}
    )
