"""Which products a study trades, in which layers, and the series that this calls for."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from gridrules.case.supply import Supply, as_needs, energy_prices
from gridrules.contract.base import Need
from gridrules.contract.market import Scope
from gridrules.errors import RefusedError, listing, suggest
from gridrules.model.design import Regime
from gridrules.spec.ruleset import Era
from gridrules.spec.study import Spec

IsPriced = Callable[[str], bool]


def check_names(spec: Spec) -> None:
    ruleset = spec.ruleset
    for key, known in (("products", ruleset.file.products), ("layers", ruleset.file.layers)):
        for name in getattr(spec.file, key) or ():
            if name not in known:
                raise spec.setting[key].error(
                    f'{ruleset.name} has no {key[:-1]} "{name}". {suggest(name, known)}'
                )
    for name, device in spec.assets.items():
        if not device.physical and ruleset.file.virtual is None:
            raise spec.setting["assets"][name].error(
                f"{ruleset.name} does not allow virtual bids. Use a ruleset that sets virtual, or extend this one.",
                RefusedError,
            )


def offered(spec: Spec, era: Era) -> list[tuple[str, str]]:
    """The products and layers of an era that the study has not ruled out and that some asset can trade."""
    file, market = spec.file, spec.ruleset.file
    devices = spec.assets.values()
    physical = any(device.physical for device in devices)
    reachable = (
        market.layers if physical or not market.virtual else (market.virtual.opens, market.virtual.closes)
    )
    return [
        (name, layer)
        for name, product in era.products.items()
        if (file.products is None or name in file.products)
        and (product.is_energy or any(device.holds_reserves for device in devices))
        for layer in market.layers
        if layer in product.layers and layer in reachable and (file.layers is None or layer in file.layers)
    ]


def regime(spec: Spec, era: Era, is_priced: IsPriced) -> Regime:
    layers: dict[str, tuple[str, ...]] = {}
    for name, layer in offered(spec, era):
        if is_priced(f"{name}.{layer}"):
            layers[name] = (*layers.get(name, ()), layer)
    products = {name: era.products[name] for name in layers}
    traded = [f"{name}.{layers[name][-1]}" for name, product in products.items() if product.is_energy]
    prices = energy_prices(spec)
    last_price = traded or [name for name in prices if is_priced(name)] or prices
    scope = Scope(
        products,
        layers,
        spec.ruleset.file.deployed_energy == "settled",
        last_price[-1] if last_price else None,
    )
    rules = {
        name: rule
        for name, rule in era.rules.items()
        if (not rule.subjects() or set(rule.subjects()) & set(layers))
        and any(rule.applies_to(device.ratings) for device in spec.assets.values())
    }
    for asset, device in spec.assets.items():
        for reason in filter(None, (rule.refuses(device.ratings) for rule in rules.values())):
            raise spec.setting["assets"][asset].error(
                f"{spec.ruleset.name} cannot take it: {reason}. Use another ruleset.", RefusedError
            )
    return Regime(scope, rules)


def needs(spec: Spec, regime: Regime) -> dict[str, tuple[Need, str]]:
    """Each series that a regime reads, with the tightest range that anyone asks, and who reads it."""
    scope = regime.scope
    askers: list[tuple[str, Iterable[Need | str]]] = [
        *(
            (f"product {n}", [*(f"{n}.{at}" for at in scope.layers[n]), *p.series_needed()])
            for n, p in scope.products.items()
        ),
        *((f"rule {name}", rule.series_in(scope)) for name, rule in regime.rules.items()),
        *((f"asset {name}", device.series_needed()) for name, device in spec.assets.items()),
        ("the strategy", spec.strategy.series_needed()),
    ]
    found: dict[str, tuple[Need, str]] = {}
    for asker, wanted in askers:
        for need in as_needs(wanted):
            known, first_asker = found.get(need.name, (need, asker))
            typical = need.typical if known.typical is None else known.typical
            # What the market or an asset reads is no forecast, whatever a strategy calls it.
            need = replace(need, is_forecast=need.is_forecast and known.is_forecast)
            tightest = replace(
                need, low=max(need.low, known.low), high=min(need.high, known.high), typical=typical
            )
            found[need.name] = tightest, first_asker
    return found


def check_priced(supply: Supply, regimes: dict[int, Regime]) -> list[str]:
    """Refuse what the study names but cannot trade, and note what it leaves out for want of prices."""
    spec = supply.spec
    possible = list(dict.fromkeys(pair for era in regimes for pair in offered(spec, spec.ruleset.eras[era])))
    traded = {
        (name, at) for each in regimes.values() for name, layers in each.scope.layers.items() for at in layers
    }
    unpriced = [pair for pair in possible if pair not in traded]

    def lacking(pairs: list[tuple[str, str]]) -> str:
        names = [".".join(pair) for pair in pairs]
        return (
            f"no prices in the study's dates for {listing(names)}. {supply.holdings()} Add a file, map a "
            f"column with columns: {{{names[0]}: ...}} under data, or give a constant under inputs."
        )

    for key, side in (("products", 0), ("layers", 1)):
        for name in getattr(spec.file, key) or ():
            own = [pair for pair in possible if pair[side] == name]
            if own and not traded & set(own):
                raise spec.setting[key].error(f'"{name}" is named, but there are {lacking(own)}')
            if not own and key == "products":
                raise spec.setting[key].error(
                    f'"{name}" cannot be traded by these assets, in the chosen layers and dates. '
                    "Remove it, or widen layers."
                )
    if not traded and spec.file.products != []:
        if not possible:
            raise spec.setting.error(
                "these assets can trade nothing in the chosen layers and dates. Widen them."
            )
        raise spec.setting["data"].error(f"there are {lacking(possible)}")
    _check_virtual(spec, regimes)
    return [f"Left out for want of prices: {listing(map('.'.join, unpriced), 30)}."] if unpriced else []


def _check_virtual(spec: Spec, regimes: dict[int, Regime]) -> None:
    virtual = spec.ruleset.file.virtual
    for name, device in spec.assets.items():
        for scope in (each.scope for each in regimes.values()) if virtual and not device.physical else ():
            assert virtual
            energy = {
                at for n, product in scope.products.items() if product.is_energy for at in scope.layers[n]
            }
            if not {virtual.opens, virtual.closes} <= energy:
                raise spec.setting["assets"][name].error(
                    f"a virtual bid trades energy in both {virtual.opens} and {virtual.closes}. "
                    "Price both, and keep both in layers."
                )
