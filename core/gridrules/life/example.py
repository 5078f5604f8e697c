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
    if isinstance(finance, dict) and finance.get("capital") == example["capital"]:
        yield warning(
            "example_costs",
            "The capital costs are the example's: NREL's for a battery in the United States, in US dollars. "
            "Put in your own costs, tax and rates before you rely on the NPV.",
        )
