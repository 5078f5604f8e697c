"""The reports of a comparison and of a screen."""

from collections.abc import Sequence

from gridrules.errors import counted, listing
from gridrules.explain.sections import plain
from gridrules.report import batch_charts, text_tables
from gridrules.report.numbers import Summary
from gridrules.report.page import Page, Part, Table, given, whole
from gridrules.results.labels import case_name, cell_name


def comparison_page(summary: Summary, notes: Sequence[str]) -> str:
    cells, first = summary["cells"], summary["figures"][0]
    title = text_tables.comparison_title(summary)
    page = Page(title[0].upper() + title[1:], listing(summary["studies"], 1), summary["gridrules"], notes)
    page.warnings += summary["unlike"]
    if valued := [cell for cell in cells if cell["figures"][first] is not None]:
        for name, pick in () if summary["unlike"] else (("Highest", max), ("Lowest", min)):
            cell = pick(valued, key=lambda each: each["figures"][first])
            page.cards.append(
                (
                    f"{name} {text_tables.figure_name(summary, first).replace('_', ' ')}",
                    text_tables.figure_text(first, cell["figures"][first]),
                    cell_name(cell),
                )
            )
        page.parts.append(Part("Side by side", chart=batch_charts.comparison(summary)))
    failed = [f"{cell_name(cell)}: {cell['error']}" for cell in cells if cell["error"]]
    page.warnings += (
        [f"{len(failed):,} of {len(cells):,} cells failed, and are blank in the chart."] if failed else []
    )
    page.parts += [
        Part(
            "Every cell",
            "Each percentage is a share of the best." if any(cell["share_of_best"] for cell in cells) else "",
            tables=[Table(*text_tables.comparison_table(summary, between="\n"))],
        ),
        Part("Failed cells", items=failed),
        Part("Notes", items=notes),
        assumptions(summary),
    ]
    return page.html()


def screen_page(summary: Summary) -> str:
    page = Page("Screen of nodes", text_tables.screen_title(summary), summary["gridrules"], summary["notes"])
    first, failed = summary["cases"][0], summary["failed"]
    page.warnings += (
        [f"Failed, and not ranked: {counted(len({each['node'] for each in failed}), 'node')}."]
        if failed
        else []
    )
    if summary["nodes"]:
        page.cards = [
            (
                f"{name.capitalize()} profit",
                whole(sum(each["months"].values())),
                f"{each['node']} {cell_name(first)}",
            )
            for name, each in reversed(first["profiles"].items())
        ]
        is_narrow = len(summary["cases"]) == 1
        _, header, rows = text_tables.screen_tables(summary)[0]
        page.parts += [
            Part("Distribution", chart=batch_charts.distribution(summary), half=is_narrow),
            Part("Over all nodes", tables=[Table(header, rows)], half=is_narrow),
            *(
                Part(
                    "By month" + (f": {case_name(case)}" if case["settings"] else ""),
                    chart=batch_charts.profiles(case),
                )
                for case in summary["cases"][:2]
                if case["nodes"]
            ),
            Part("Map", *batch_charts.node_map(summary)),
            Part(
                "Ranking",
                "Click a heading to sort. Print shows the first 50 rows.",
                tables=[Table(*text_tables.ranking_table(summary, summary["nodes"]), sortable=True)],
            ),
        ]
    page.parts += [
        Part(
            "Nodes that failed",
            items=[f"{text_tables.failure_name(summary, each)}: {each['error']}" for each in failed],
        ),
        Part("Notes", items=summary["notes"]),
        assumptions(summary),
    ]
    return page.html()


def assumptions(summary: Summary) -> Part:
    settings = dict(summary["settings"])
    assets = settings.pop("assets", {})
    rows = [[key, plain(value)] for key, value in settings.items()]
    rows += [[f"asset {name}", given(asset)] for name, asset in assets.items()]
    caption = "The study as written, before anything is varied. Other settings have their defaults."
    return Part("Assumptions", caption, tables=[Table(["Setting", "Value"], rows, 2)])
