"""Reasons to doubt which option is best."""

from collections.abc import Iterator, Mapping, Sequence

from gridrules.batch.search import Range
from gridrules.errors import counted, listing
from gridrules.notes import Note, info, warning
from gridrules.results.appraisal_summary import Option


def about_options(options: Sequence[Option], share_a_contract: bool) -> Iterator[Note]:
    """Those that were set against each other, in a grid or in a search."""
    valued = [option for option in options if option.error is None]
    is_resized = len({(option.rating_mw, option.duration_hours) for option in valued}) > 1
    if is_resized and len({option.capital for option in valued}) == 1:
        text = (
            "The capital is the same at every size, so the largest is favoured. Give it per_kw and per_kwh."
        )
        yield warning("capital_ignores_size", text)
    durations = {round(option.duration_hours or 0, 6) for option in valued}
    if len(durations) > 1 and share_a_contract:
        yield warning(
            "contract_ignores_duration",
            "The toll or floor pays the same per kW at every duration, so short ones are favoured. A real one "
            "is quoted for a duration: vary the two together, as named options.",
        )
    bases = [option.profit_without_project or 0.0 for option in valued]
    if bases and max(bases) - min(bases) > 0.01 + 1e-6 * abs(max(bases)):
        yield warning(
            "unlike_baselines",
            f"The options change the site without the project too: in year 1 it earns from {min(bases):,.0f} to "
            f"{max(bases):,.0f}. Each NPV is only what the project adds, so the first may be the worst site. "
            "To rank whole sites, put every asset under finance.builds.",
        )


def about_search(
    best: Mapping[str, float], searched: Sequence[Option], ranges: Mapping[str, Range]
) -> Iterator[Note]:
    if not ranges:
        return
    if failed := [option for option in searched if option.error]:
        yield warning(
            "search_failed",
            f"{counted(len(failed), 'value')} of the {len(searched)} that were tried failed, so a better one may "
            f"be among them. The first: {failed[0].error}",
        )
    npvs = [round(option.npv, 2) for option in searched if option.npv is not None]
    if len(npvs) > 1 and len(set(npvs)) == 1:
        yield warning(
            "no_optimum", f"The NPV does not change with {listing(ranges)}, so any value is as good."
        )
        return
    for key, each in ranges.items():
        if (side := each.side_of(best[key])) and best[key] in each:
            text = f"The best {key}, {best[key]:g}, is on its {side} bound. A better one may lie beyond."
            yield warning("on_a_bound", text)
        elif side:
            text = f"The best {key}, {best[key]:g}, is too near its {side} bound to tell them apart."
            yield warning("on_a_bound", f"{text} Search a narrower range around it.")
    text = f"The search tried {len(searched)} values on estimated NPVs. The best was then appraised in full."
    yield info("search", text)
