"""The few sentences that open a comparison or a screen."""

from gridrules.errors import counted
from gridrules.report.batch_tables import case_title, figure_spoken, figure_title
from gridrules.report.findings import basis_sentence
from gridrules.report.numbers import Summary, spoken

MOST_FIGURES = 3


def comparison_findings(summary: Summary) -> list[str]:
    cells = summary["cells"]
    failed = sum(bool(cell["error"]) for cell in cells)
    count = f"The comparison has {counted(len(cells), 'case')}" + (
        f", of which {failed:,} failed." if failed else "."
    )
    if summary["unlike"]:
        return [f"{count} They are not on one footing, so read the warnings before you rank them."]
    found = []
    for name in summary["figures"][:MOST_FIGURES]:
        valued = sorted(
            (c for c in cells if c["figures"][name] is not None), key=lambda c: c["figures"][name]
        )
        if not valued:
            continue
        title = figure_title(summary, name)
        low, high = (figure_spoken(summary, name, cell["figures"][name]) for cell in (valued[0], valued[-1]))
        if low == high:
            found.append(f"{title}: about {high} in every case that has it.")
        else:
            best, worst = (case_title(cell, with_keys=True) for cell in (valued[-1], valued[0]))
            found.append(f"{title}: highest at {high} ({best}), and lowest at {low} ({worst}).")
    bases = dict.fromkeys(basis_sentence(cell) for cell in cells if "basis" in cell)
    basis = "The cases differ in basis or strategy." if len(bases) > 1 else "".join(bases)
    return [*found, f"{count} {basis}".rstrip()]


def screen_findings(summary: Summary) -> list[str]:
    case, nodes = summary["cases"][0], summary["nodes"]
    if not nodes:
        return []

    def at(name: str) -> str:
        profile = case["profiles"][name]
        return f"{spoken(sum(profile['months'].values()), case['currency'])} at {profile['node']}"

    lowest, median, highest = map(at, case["profiles"])
    which = f" ({case_title(case, with_keys=True)})" if case["settings"] else ""
    count = counted(len(nodes), "node")
    answer = f"Over {count}{which}, profit runs from {lowest} to {highest}. The median is {median}."
    varies_basis = any(key.partition(".")[0] in ("basis", "strategy") for key in case["settings"])
    return [answer] if varies_basis else [answer, basis_sentence(summary)]
