"""Small projects for tests."""

import numpy as np
import pandas as pd
import pytest

import gridrules
from helpers import battery, study, synthetic

# An empty, lossless store earns 40 a day on each of its first 12 MWh.
TWO_PRICES = [10] * 12 + [50] * 12


def years_of(series, first=2023, last=None):
    """Whole years in which every day is alike. A list of days gives each year its own."""
    index = pd.date_range(f"{first}-01-01", f"{last or first}-12-31 23:00", freq="1h")
    columns = {}
    for name, days in series.items():
        days = np.atleast_2d(days)
        columns[name] = days[(index.year - first) % len(days), index.hour]
    return pd.DataFrame(columns, index, dtype=float)


def project(asset=None, data=None, settings=(), **finance):
    terms = {"years": 3, "discount_rate": 0, "capital": {"plant": {"amount": 1000}}} | finance
    data = years_of({"energy.da": TWO_PRICES}) if data is None else data
    return study(data, asset or battery(), finance=terms, **dict(settings))


def appraised(*arguments, **finance):
    return gridrules.appraise(project(*arguments, **finance))


def on_margins(margins, capital=100, **finance):
    """A 1 MW project whose prices are never read."""
    terms = {"years": len(margins), "margins": margins, "capital": {"plant": {"amount": capital}}}
    return project(data=synthetic(), **terms | finance)


def given(margins, capital=100, **finance):
    return gridrules.appraise(on_margins(margins, capital, **finance))


def column(result, name):
    return [year[name] for year in result.summary["years"]]


def refused(written, *arguments, **keywords):
    with pytest.raises(gridrules.InputError) as caught:
        gridrules.appraise(written, *arguments, **keywords)
    return str(caught.value)
