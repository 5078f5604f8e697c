"""A page and its parts, as HTML."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from gridrules.explain.sections import plain
from gridrules.notes import Note
from gridrules.report.concerns import Concerns
from gridrules.report.numbers import Rows, Summary
from gridrules.report.style import Figure


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Rows
    text_columns: int = 1
    sortable: bool = False


class Key(NamedTuple):
    """An entry of a legend."""

    name: str
    colour: str
    shape: str
    traces: list[int]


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

    @property
    def legend(self) -> list[Key]:
        """The page draws its own. Plotly's cannot wrap on a phone, and lies under its toolbar."""
        if not self.chart or self.chart["layout"].get("showlegend") is False:
            return []
        keys: dict[str, Key] = {}
        for at, trace in enumerate(self.chart["data"]):
            if name := html.unescape(trace.get("legendgroup") or trace.get("name", "")):
                keys.setdefault(name, Key(name, *_look(trace), [])).traces.append(at)
        return list(keys.values())


def _look(trace: Mapping[str, Any]) -> tuple[str, str]:
    if trace.get("mode") == "markers":
        return trace["marker"]["color"], "point"
    return (trace["marker"]["color"], "area") if trace["type"] == "bar" else (trace["line"]["color"], "line")


@dataclass
class Page:
    title: str
    subtitle: str
    version: str
    findings: Sequence[str]
    notes: Sequence[Note]
    cards: list[tuple[str, str, str]] = field(default_factory=list)
    """A label, a figure and a line under it."""
    parts: list[Part] = field(default_factory=list)
    """What a decision rests on."""
    details: list[Part] = field(default_factory=list)
    sources: list[Part] = field(default_factory=list)
    """What it was all made from. They follow the notes."""

    def html(self) -> str:
        from plotly.offline import get_plotlyjs

        concerns = Concerns.of(self.notes)
        chapters = {
            "": self.parts,
            "Detail": self.details,
            "What it rests on": [Part("Notes", items=concerns.others), *self.sources],
        }
        chapters = {name: list(filter(_has_content, parts)) for name, parts in chapters.items()}
        charts = [part.chart for parts in chapters.values() for part in parts if part.chart]
        library = Markup(get_plotlyjs()) if charts else ""
        return _template("page.html").render(
            page=self, warnings=concerns.serious, chapters=chapters, charts=charts, plotly=library
        )


def _has_content(part: Part) -> bool:
    return bool(part.chart or part.items or any(table.rows for table in part.tables))


@cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader("gridrules.report", "assets")
    return jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    ).get_template(name)


def notebook_html(findings: Sequence[str], title: str, tables: Sequence[Table], notes: Sequence[Note]) -> str:
    concerns = Concerns.of(notes)
    return _template("notebook.html").render(
        findings=findings, title=title, tables=tables, warnings=concerns.serious, notes=concerns.others
    )


def given(settings: Mapping[str, Any]) -> str:
    return "; ".join(
        f"{key} {plain(value)}" for key, value in settings.items() if value is not None and value != {}
    )


def study_as_written(summary: Summary) -> Part:
    settings = dict(summary["settings"])
    assets = settings.pop("assets", {})
    rows = [[key, plain(value)] for key, value in settings.items()]
    rows += [[f"asset {name}", given(asset)] for name, asset in assets.items()]
    caption = "The study as written, before anything is varied. Other settings have their defaults."
    return Part("Assumptions", caption, tables=[Table(["Setting", "Value"], rows, 2)])
