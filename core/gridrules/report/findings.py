"""The few sentences that open the report of a run or a bridge, and the terminal's answer."""

from collections.abc import Iterator, Mapping

from gridrules.errors import counted
from gridrules.report.names import Names, in_prose
from gridrules.report.numbers import Summary, day, spoken, total_rating_mw
from gridrules.report.sources import by_source, revenue_of

MOST_YEARS, MOST_SOURCES = 5, 4
_BASES = {
    "typical": (
        "This is the typical basis: unless the study sets its own, limits on cycles and reserves are those of an "
        "average real battery."
    ),
    "ceiling": "This is the ceiling basis, which no real asset earns.",
}


def run_findings(summary: Summary, bridge: Summary | None) -> list[str]:
    names = Names(summary)
    answer = _saving(summary, names) if summary.get("saving") is not None else _profit(summary, names)
    basis = [basis_sentence(summary), *_against_foresight(summary), *against_ceiling(bridge, "The profit")]
    found = [answer, sources_sentence(summary["lines"], names, summary["currency"]), " ".join(basis)]
    return list(filter(None, found))


def bridge_findings(summary: Summary) -> list[str]:
    names, currency = Names(summary), summary["currency"]
    first, last = summary["steps"][0], summary["steps"][-1]
    scaled = ", scaled to a year" if summary["coverage"]["yearly_figures_are_scaled"] else ""
    ends = "typical profit" if summary["strategy"] == "perfect_foresight" else "profit without foresight"
    profit = spoken(last["profit"], currency)
    if summary["saving"] is None:
        answer = f"The {names.subject} {'have' if names.is_plural else 'has'} a {ends} of {profit} {_dates(summary)}."
    else:
        answer = f"{_saves(summary, names)} The {ends}, net of serving the site, is {profit}."
    per_kw = (
        f"That is {spoken(last['profit_per_kw_year'], currency)} per kW-year{scaled}, against "
        f"{spoken(first['profit_per_kw_year'], currency)} at the ceiling."
    )
    return [f"{answer} {per_kw}", *against_ceiling(summary, "The profit")]


def _dates(summary: Summary) -> str:
    start, end = (day(summary["coverage"][edge]) for edge in ("start", "end"))
    return f"on {start}" if start == end else f"from {start} to {end}"


def _subject(names: Names, verb: str) -> str:
    return f"The {names.subject} {verb}{'' if names.is_plural else 's'}"


def _profit(summary: Summary, names: Names) -> str:
    profit, currency = summary["profit"], summary["currency"]
    if names.serves_demand:
        what = "net cost" if round(profit, 2) < 0 else "profit"
        answer = f"With the demand that it serves, the site of the {names.subject} has a {what} of"
    else:
        answer = _subject(names, "lose" if round(profit, 2) < 0 else "earn")
    return f"{answer} {spoken(abs(profit), currency)} {_dates(summary)}. {_per_kw(summary)}"


def _saves(summary: Summary, names: Names) -> str:
    subject = _subject(names, "lose" if round(summary["saving"], 2) < 0 else "save")
    saving = spoken(abs(summary["saving"]), summary["currency"])
    return f"{subject} {saving} {_dates(summary)}, against taking no part in the market."


def _saving(summary: Summary, names: Names) -> str:
    currency = summary["currency"]
    before, after = summary["profit_without_market"], summary["profit"]
    if max(before, after) < 0:
        change = f"Net cost goes from {spoken(-before, currency)} to {spoken(-after, currency)}."
    else:
        change = f"Profit goes from {spoken(before, currency)} to {spoken(after, currency)}."
    per_kw = spoken(saving_per_kw_year(summary), currency)
    return f"{_saves(summary, names)} That is {per_kw} per kW-year{_qualified(summary)}. {change}"


def saving_per_kw_year(summary: Summary) -> float:
    return float(summary["saving"] / (1000 * total_rating_mw(summary) * summary["coverage"]["years"]))


def _qualified(summary: Summary) -> str:
    coverage = summary["coverage"]
    span = counted(coverage["days"], "day") if coverage["hours"] >= 23 else f"{coverage['hours']:g} h"
    return _over(summary) + (f", scaled from {span}" if coverage["yearly_figures_are_scaled"] else "")


def _over(summary: Summary) -> str:
    return f", over {total_rating_mw(summary):,g} MW in all" if len(summary["assets"]) > 1 else ""


def _per_kw(summary: Summary) -> str:
    currency, years = summary["currency"], summary.get("years", [])
    mean = f"That is {spoken(summary['profit_per_kw_year'], currency)} per kW-year{_qualified(summary)}"
    if len(years) < 2:
        return f"{mean}."

    def of(year: Summary) -> str:
        scaled = f" (scaled from {counted(year['days'], 'day')})" if year["is_scaled"] else ""
        return f"{spoken(year['profit_per_kw_year'], currency)} in {year['year']}{scaled}"

    if len(years) <= MOST_YEARS:
        return f"{mean}: {in_prose(map(of, years))}."
    ranked = sorted(years, key=lambda year: year["profit_per_kw_year"])
    return f"{mean}, and ranges from {of(ranked[0])} to {of(ranked[-1])}."


def sources_sentence(lines: Mapping[str, float], names: Names, currency: str | None, when: str = "") -> str:
    sources, revenue = by_source(lines), revenue_of(lines)
    earning = [(names(name), amount) for name, amount in sources.items() if amount > 0]
    costs = [(names(name), -amount) for name, amount in reversed(sources.items()) if amount < 0]
    sentences = []
    if len(earning) == 1:
        sentences.append(f"Net revenue{when} is {spoken(revenue, currency)}, all from {earning[0][0]}.")
    elif earning:
        shares = [f"{_share(amount / revenue)} from {name}" for name, amount in _largest(earning)]
        sentences.append(f"Net revenue{when} is {spoken(revenue, currency)}: {in_prose(shares)}.")
    if costs:
        each = [f"{spoken(amount, currency)} in {name}" for name, amount in _largest(costs)]
        sentences.append(f"What goes out, net, is {in_prose(each)}.")
    return " ".join(sentences)


def _share(share: float) -> str:
    return "under 1%" if share < 0.005 else "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"


def _largest(ranked: list[tuple[str, float]]) -> list[tuple[str, float]]:
    if len(ranked) <= MOST_SOURCES:
        return ranked
    named, rest = ranked[: MOST_SOURCES - 1], ranked[MOST_SOURCES - 1 :]
    return [*named, (f"{len(rest)} others", sum(amount for _, amount in rest))]


def basis_sentence(summary: Summary) -> str:
    # Every result saved by 0.1.0 is on the ceiling basis.
    basis, strategy = summary.get("basis", "ceiling"), summary["strategy"]
    if strategy == "perfect_foresight":
        return f"{_BASES[basis]} Every price is known in advance."
    limits = (
        _BASES[basis]
        if basis == "typical"
        else "This is the ceiling basis, with no limits but the study's own."
    )
    return f"{limits} Trading is by the {strategy} strategy."


def _against_foresight(summary: Summary) -> Iterator[str]:
    if summary["strategy"] != "perfect_foresight":
        best, share = (
            spoken(summary["perfect_foresight_profit"], summary["currency"]),
            summary["percent_of_perfect"],
        )
        if share is None:
            yield f"With perfect foresight in the same markets, the profit would be {best}."
        else:
            yield f"It earns {_percent(share / 100)} of the {best} that perfect foresight would in the same markets."


def _percent(share: float) -> str:
    return _share(share) if share > 0 else f"{round(100 * share):d}%"


def against_ceiling(bridge: Summary | None, subject: str) -> Iterator[str]:
    codes = {note["code"] for note in bridge["note_details"]} if bridge else set()
    if not bridge or codes & {"no_bridge", "unlike_steps"}:
        return
    steps, currency = bridge["steps"], bridge["currency"]
    ceiling, profit = steps[0]["profit"], steps[-1]["profit"]
    if round(ceiling - profit, 2) <= 0:
        return
    gap = f"{_percent(profit / ceiling)} of" if profit > 0 else f"{spoken(ceiling - profit, currency)} below"
    freed = "" if bridge["basis"] == "typical" else ", which has none of the study's limits"
    sentence = f"{subject} is {gap} the ceiling of {spoken(ceiling, currency)}{freed}."
    worst = min(steps[1:], key=lambda step: step["change"])
    largest = f"The largest step down is for {worst['name']}: {spoken(-worst['change'], currency)}."
    # A last step that also gives layers back understates what foresight was worth.
    yield sentence if "bridge_layers" in codes else f"{sentence} {largest}"
