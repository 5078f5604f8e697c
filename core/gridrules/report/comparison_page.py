"""The report of a comparison."""

from collections.abc import Sequence
from math import isclose
from operator import itemgetter

from gridrules.errors import counted, listing
from gridrules.notes import Note, warning
from gridrules.report import comparison_charts, comparison_tables
from gridrules.report.findings import basis_sentence
from gridrules.report.numbers import Summary, spoken
from gridrules.report.page import Page, Part, Table, study_as_written
from gridrules.results.labels import cell_name

MOST_FIGURES = 3


def comparison_findings(summary: Summary) -> list[str]:
    cells = summary["cells"]
    failed = sum(bool(cell["error"]) for cell in cells)
    count = f"The comparison has {counted(len(cells), 'case')}" + (
        f", of which {failed:,} failed." if failed else "."
    )
    if summary["unlike"]:
        return [f"{count} They are not on one footing, so read the warnings before you rank them."]
    found = _savings(summary) if summary["figures"] == ["profit"] and not summary["against"] else []
    for name in summary["figures"][:MOST_FIGURES]:
        values = [(cell["figures"][name], cell) for cell in cells if cell["figures"][name] is not None]
        found += _extremes(summary, name, values)
    bases = dict.fromkeys(basis_sentence(cell) for cell in cells if "basis" in cell)
    basis = "The cases differ in basis or strategy." if len(bases) > 1 else "".join(bases)
    return [*found, f"{count} {basis}".rstrip()]


def _savings(summary: Summary) -> list[str]:
    """They rank the cases only where all are measured from the same profit without the market."""
    cells = [cell for cell in summary["cells"] if not cell["error"]]
    if not cells or any(cell.get("saving") is None for cell in cells):
        return []
    baselines = [cell["profit"] - cell["saving"] for cell in cells]
    if not isclose(min(baselines), max(baselines), rel_tol=1e-6, abs_tol=0.005):
        return []
    (extremes,) = _extremes(summary, "saving", [(cell["saving"], cell) for cell in cells])
    baseline = spoken(baselines[0], summary["currency"])
    return [f"{extremes} That is against taking no part in the market, with a profit of {baseline}."]


def _extremes(summary: Summary, name: str, values: list[tuple[float, Summary]]) -> list[str]:
    if not values:
        return []
    ranked, title = sorted(values, key=itemgetter(0)), comparison_tables.figure_title(summary, name)
    ends = (ranked[0], ranked[-1])
    low, high = (comparison_tables.figure_spoken(summary, name, value) for value, _ in ends)
    if low == high:
        return [f"{title}: about {high} in every case that has it."]
    worst, best = (comparison_tables.case_title(cell) for _, cell in ends)
    return [f"{title}: highest at {high} ({best}), and lowest at {low} ({worst})."]


def comparison_page(summary: Summary, notes: Sequence[Note]) -> str:
    cells = summary["cells"]
    failed = [f"{cell_name(cell)}: {cell['error']}" for cell in cells if cell["error"]]
    # Results saved by 0.1.0 do not class these as warnings.
    notes = [warning("unlike_cells", note) if note in summary["unlike"] else note for note in notes]
    title, subtitle = comparison_tables.comparison_title(summary), listing(summary["studies"], 1)
    page = Page(title, subtitle, summary["gridrules"], comparison_findings(summary), notes)
    charts = list(comparison_charts.figure_charts(summary)) if len(failed) < len(cells) else []
    page.parts = [
        Part("Failed cases", items=failed),
        *(Part(name, chart=chart, half=len(charts) > 1) for name, chart in charts),
        Part("The revenue stack", *comparison_charts.revenue_stack(summary)),
        Part(
            "Every case",
            "Each percentage is a share of the best." if any(cell["share_of_best"] for cell in cells) else "",
            tables=[Table(*comparison_tables.comparison_table(summary, between="\n"))],
        ),
        Part(
            "What each case changes",
            tables=[Table(*comparison_tables.changes_table(summary), text_columns=4)],
        ),
    ]
    page.sources = [study_as_written(summary)]
    return page.html()
