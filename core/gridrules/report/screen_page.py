"""The report of a screen."""

from collections.abc import Sequence

from gridrules.errors import counted
from gridrules.notes import Note, warning
from gridrules.report import screen_charts, screen_tables
from gridrules.report.comparison_tables import case_title
from gridrules.report.findings import basis_sentence
from gridrules.report.numbers import Summary, spoken
from gridrules.report.page import Page, Part, Table, study_as_written
from gridrules.results.labels import case_name, cell_name


def screen_findings(summary: Summary) -> list[str]:
    case, nodes = summary["cases"][0], summary["nodes"]
    if not nodes:
        return []

    def at(name: str) -> str:
        profile = case["profiles"][name]
        return f"{spoken(sum(profile['months'].values()), case['currency'])} at {profile['node']}"

    lowest, median, highest = map(at, case["profiles"])
    which = f" ({case_title(case)})" if case["settings"] else ""
    count = counted(len(nodes), "node")
    answer = f"Over {count}{which}, profit runs from {lowest} to {highest}. The middle node earns {median}."
    varies_basis = any(key.partition(".")[0] in ("basis", "strategy") for key in case["settings"])
    return [answer] if varies_basis else [answer, basis_sentence(summary)]


def screen_page(summary: Summary, notes: Sequence[Note]) -> str:
    first, failed = summary["cases"][0], summary["failed"]
    if failed:
        count = counted(len({each["node"] for each in failed}), "node")
        notes = [warning("nodes_failed", f"Failed, and not ranked: {count}."), *notes]
    subtitle = screen_tables.screen_title(summary)
    page = Page("Screen of nodes", subtitle, summary["gridrules"], screen_findings(summary), notes)
    if summary["nodes"]:
        page.cards = [
            (
                f"{name.capitalize()} node",
                spoken(sum(each["months"].values()), first["currency"]),
                f"{each['node']} {cell_name(first)}",
            )
            for name, each in reversed(first["profiles"].items())
        ]
        is_narrow = len(summary["cases"]) == 1
        _, header, rows = screen_tables.screen_tables(summary)[0]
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
                tables=[Table(*screen_tables.ranking_table(summary, summary["nodes"]), sortable=True)],
            ),
        ]
    errors = [f"{screen_tables.failure_name(summary, each)}: {each['error']}" for each in failed]
    page.parts.append(Part("Nodes that failed", items=errors))
    page.sources = [study_as_written(summary)]
    return page.html()
