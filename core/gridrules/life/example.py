"""The finance that `init` and the app start from, which must not pass for the user's own."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gridrules.documents.setting import Setting
from gridrules.notes import Note, warning

FINANCE = Path(__file__).with_name("example_finance.yaml")


def example_notes(finance: Any) -> Iterator[Note]:
    """`finance` is a study's section, as written."""
    example = Setting.read(FINANCE).value["finance"]
    if any(rates in _capital_rates(example) for rates in _capital_rates(finance)):
        yield warning(
            "example_costs",
            "The costs per kW and per kWh are the example's: NREL's for a battery in the United States, in US "
            "dollars. Put in your own costs, tax and rates before you rely on the NPV.",
        )


def _capital_rates(finance: Any) -> list[tuple[Any, Any]]:
    """The app asks before a study is checked, so a section may be anything."""
    capital = finance.get("capital") if isinstance(finance, dict) else None
    items = capital.values() if isinstance(capital, dict) else ()
    return [(item.get("per_kw"), item.get("per_kwh")) for item in items if isinstance(item, dict)]
