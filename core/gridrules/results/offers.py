"""A strategy's direct orders as a table."""

import numpy as np
import pandas as pd

from gridrules.case.prepare import Case
from gridrules.solve.books import Books, Offers
from gridrules.studies.names import MarketName

_TEXTS = ["asset", "product", "layer", "side"]


def offers_table(case: Case, books: Books) -> pd.DataFrame | None:
    if not books.offers:
        return None
    table = pd.concat([_rows(case, offers) for offers in books.offers])
    # A purchase at any price has the highest limit, and a sale at any price the lowest.
    table = table.sort_values(
        ["time", "asset", "product", "layer", "limit"], kind="stable", ignore_index=True
    )
    table["limit"] = table["limit"].where(np.isfinite(table["limit"]))
    return table.astype(dict.fromkeys(_TEXTS, "category"))


def _rows(case: Case, offers: Offers) -> pd.DataFrame:
    timeline, is_sale = case.timeline, offers.side == "sold"
    prices = case.series[MarketName(offers.product, offers.layer).price][offers.steps]
    placed, due = (
        pd.to_datetime(seconds, unit="s", utc=True).tz_convert(timeline.zone)
        for seconds in (offers.placed_s, offers.due_s)
    )
    return pd.DataFrame(
        {
            "time": timeline.index[offers.steps],
            "asset": offers.asset,
            "product": offers.product,
            "layer": offers.layer,
            "side": "sell" if is_sale else "buy",
            "mw": offers.mw,
            "limit": offers.limits,
            "placed": placed,
            "due": due,
            "price": prices,
            "limit_met": prices >= offers.limits if is_sale else prices <= offers.limits,
        }
    )
