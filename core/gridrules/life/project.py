"""A study as something to build: which assets are new, and whether its finance fits them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from typing import Self

import numpy as np

from gridrules.arrays import Floats
from gridrules.documents.setting import Setting
from gridrules.errors import listing, suggest
from gridrules.registry import Registry
from gridrules.studies.fading import CAPACITY
from gridrules.studies.finance import Capital, Finance
from gridrules.studies.study import CheckedStudy, Study

RESERVES = "reserves"


@dataclass(frozen=True, eq=False)
class Project:
    written: Study
    study: CheckedStudy
    finance: Finance
    builds: list[str]

    @classmethod
    def of(cls, written: Study, registry: Registry) -> Self:
        changes = {"benchmark": None} | ({} if written._setting["basis"].value else {"basis": "typical"})
        study = CheckedStudy.of(written._changed(changes, "an appraisal's default"), registry)
        finance, setting = study.file.finance, study.setting["finance"]
        if finance is None:
            raise study.setting.error(
                "an appraisal needs a finance section, with years, discount_rate and capital. "
                "`gridrules init --finance` writes one to start from."
            )
        for keys, fault in finance.faults():
            raise reduce(getitem, keys, setting).error(fault)
        for item_setting, item in _items(finance, setting):
            _check_item(study, item_setting, item)
        _check_scales(study, finance)
        _check_augmentation(study, finance)
        return cls(written, study, finance, _builds(study, finance))

    def size_of(self, asset: str) -> tuple[float, float]:
        """In MW and MWh, as built."""
        device = self.study.assets[asset]
        return device.ratings._mw, getattr(device, CAPACITY, None) or 0.0

    @property
    def rating_mw(self) -> float:
        return sum(self.size_of(asset)[0] for asset in self.builds)

    @property
    def stores(self) -> list[str]:
        """Those that it builds."""
        return [asset for asset in self.builds if self.size_of(asset)[1]]

    @property
    def energy_mwh(self) -> float:
        return sum(self.size_of(asset)[1] for asset in self.stores)

    @property
    def duration_hours(self) -> float | None:
        return self.energy_mwh / sum(self.size_of(asset)[0] for asset in self.stores) if self.stores else None

    @property
    def plants(self) -> list[str]:
        """Those that it builds, and that would run without the market."""
        return [asset for asset in self.builds if self.study.assets[asset].runs_without_market]

    @property
    def existing(self) -> list[str]:
        return [asset for asset in self.study.assets if asset not in self.builds]

    def by_year(self, points: Mapping[int, float]) -> Floats:
        """On straight lines between the years that are given, and level outside them."""
        years, values = zip(*sorted(points.items()), strict=True)
        return np.asarray(np.interp(np.arange(1, self.finance.years + 1), years, values))


def _items(finance: Finance, setting: Setting) -> Iterator[tuple[Setting, Capital]]:
    for key in ("capital", "costs", "income"):
        yield from zip(setting[key].children(), getattr(finance, key).values(), strict=True)


def _check_item(study: CheckedStudy, setting: Setting, item: Capital) -> None:
    if item.asset is not None and item.asset not in study.assets:
        raise setting["asset"].error(f'there is no asset "{item.asset}". {suggest(item.asset, study.assets)}')
    if item.per_kwh is not None and not getattr(study.assets[str(item.asset)], CAPACITY, None):
        raise setting["per_kwh"].error(f"{item.asset} has no {CAPACITY}. Use per_kw or amount.")


def _check_scales(study: CheckedStudy, finance: Finance) -> None:
    known = [*study.ruleset.file.products, RESERVES]
    for name in finance.price_scale:
        if name not in known:
            raise study.setting["finance"]["price_scale"][name].error(
                f'{study.ruleset.name} has no product "{name}". {suggest(name, known)}'
            )


def _check_augmentation(study: CheckedStudy, finance: Finance) -> None:
    for name, fading in study.fading.items():
        built_mwh = getattr(study.assets[name], CAPACITY)
        setting = fading.setting["augmentation"]
        for addition in fading.augmentation:
            if (year := addition.year or addition.until_year or 1) > finance.years:
                raise setting.error(f"year {year} is after the project's last, {finance.years}. Correct it.")
            if addition.keep_mwh and addition.keep_mwh > built_mwh:
                raise setting.error(
                    f"keep_mwh ({addition.keep_mwh:g}) is more than is built ({built_mwh:g} MWh), so capital would "
                    "pass for upkeep. Lower it, or use keep_share."
                )
            if not addition.year and finance.margins is not None:
                raise setting.error(
                    "with finance.margins nothing is dispatched, so it is not known what must be added to keep a "
                    "capacity. Give each addition's year and energy_mwh."
                )


def _builds(study: CheckedStudy, finance: Finance) -> list[str]:
    setting, assets = study.setting["finance"], list(study.assets)
    named = {item.asset for item in finance.capital.values()}
    if finance.builds is not None:
        for name in finance.builds:
            if name not in assets:
                raise setting["builds"].error(f'there is no asset "{name}". {suggest(name, assets)}')
        if others := sorted(map(str, named - {None, *finance.builds})):
            raise setting["builds"].error(
                f"capital pays for {listing(others)} too. Add that here, or remove its cost."
            )
        return [name for name in assets if name in finance.builds]
    if len(assets) == 1 or named >= set(assets):
        return assets
    if None in named:
        raise setting["capital"].error(
            f"this does not show which of {listing(assets)} are new. Name them, as in finance.builds: "
            f"[{assets[-1]}]. The others are taken to be there already, and only what is added counts."
        )
    return [name for name in assets if name in named]
