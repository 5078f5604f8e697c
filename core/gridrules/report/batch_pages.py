"""The reports of a comparison and of a screen."""

from collections.abc import Sequence

from gridrules.errors import counted, listing
from gridrules.notes import Note, warning
from gridrules.report import batch_tables, comparison_charts, screen_charts
from gridrules.report.batch_findings import comparison_findings, screen_findings
from gridrules.report.numbers import Summary, spoken
from gridrules.report.page import Page, Part, Table, study_as_written
from gridrules.results.labels import case_name, cell_name


def comparison_page(summary: Summary, notes: Sequence[Note]) -> str:
    cells = summary["cells"]
    failed = [f"{cell_name(cell)}: {cell['error']}" for cell in cells if cell["error"]]
    # Results saved by 0.1.0 do not class these as warnings.
    notes = [warning("unlike_cells", note) if note in summary["unlike"] else note for note in notes]
    title, subtitle = batch_tables.comparison_title(summary), listing(summary["studies"], 1)
    page = Page(title, subtitle, summary["gridrules"], comparison_findings(summary), notes)
    charts = list(comparison_charts.figure_charts(summary)) if len(failed) < len(cells) else []
    page.parts = [
        Part("Failed cases", items=failed),
        *(Part(name, chart=chart, half=len(charts) > 1) for name, chart in charts),
        Part("The revenue stack", *comparison_charts.revenue_stack(summary)),
        Part(
            "Every case",
            "Each percentage is a share of the best." if any(cell["share_of_best"] for cell in cells) else "",
            tables=[Table(*batch_tables.comparison_table(summary, between="\n"))],
        ),
        Part("What each case changes", tables=[Table(*batch_tables.changes_table(summary), text_columns=4)]),
    ]
    page.sources = [study_as_written(summary)]
    return page.html()


def screen_page(summary: Summary, notes: Sequence[Note]) -> str:
    first, failed = summary["cases"][0], summary["failed"]
    if failed:
        count = counted(len({each["node"] for each in failed}), "node")
        notes = [warning("nodes_failed", f"Failed, and not ranked: {count}."), *notes]
    subtitle = batch_tables.screen_title(summary)
    page = Page("Screen of nodes", subtitle, summary["gridrules"], screen_findings(summary), notes)
    if summary["nodes"]:
        page.cards = [
            (
                f"{name.capitalize()} profit",
                spoken(sum(each["months"].values()), first["currency"]),
                f"{each['node']} {cell_name(first)}",
            )
            for name, each in reversed(first["profiles"].items())
        ]
        is_narrow = len(summary["cases"]) == 1
        _, header, rows = batch_tables.screen_tables(summary)[0]
        page.parts = [
            Part("Distribution", chart=screen_charts.distribution(summary), half=is_narrow),
            Part("Over all nodes", tables=[Table(header, rows)], half=is_narrow),
            *(
                Part(
                    "By month" + (f": {case_name(case)}" if case["settings"] else ""),
                    chart=screen_charts.profiles(case),
                )
                for case in summary["cases"][:2]
                if case["nodes"]
            ),
            Part("Map", *screen_charts.node_map(summary)),
            Part(
                "Ranking",
                "Click a heading to sort. Print shows the first 50 rows.",
                tables=[Table(*batch_tables.ranking_table(summary, summary["nodes"]), sortable=True)],
            ),
        ]
    errors = [f"{batch_tables.failure_name(summary, each)}: {each['error']}" for each in failed]
    page.parts.append(Part("Nodes that failed", items=errors))
    page.sources = [study_as_written(summary)]
    return page.html()
