"""The rules of some markets as numbers, for a strategy that works out a store's orders by itself."""

from dataclasses import dataclass

from gridrules.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Terms:
    """What each MW asks of a store, and what it earns. They are read off the model, so any plugin's rules count.

    Arrays go by step, and then by column. The columns are energy sold, energy bought, and each reserve sold.
    Limits that tie one step to another are left out, apart from those on cycling.
    """

    markets: list[tuple[str, str] | None]
    """The product and layer of each column. The first two are None if no energy was asked for."""
    firsts: Ints
    """The step at which each award starts, or -1 where the market is closed."""
    clears_ahead: Bools
    """By column alone: whether its prices are published before their day."""
    most_mw: Floats
    needs: Floats
    """By step, limit and column, with a last column for the charge in MWh. Each sum is at most its `room`."""
    room: Floats
    """By step and limit."""
    in_mw: Floats
    """What flows into the store for each MW, at its terminals."""
    out_mw: Floats
    per_price: Floats
    """A MW earns this times its own price in an hour, plus `besides`."""
    besides: Floats
    """Other payments and deployed energy, less the store's costs and wear price."""
    daily_left_mwh: float
    """What may still leave the store on the span's day, under its daily limit."""
    yearly_left_mwh: float
    """What may leave it from now to the end of that day, under its yearly limit as that is paced."""
    pacing_price: float
    """Per MWh that leaves the store: what makes a yearly limit last the year. It is not money."""
