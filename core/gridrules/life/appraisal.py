"""A whole appraisal: the project's life, that life on each year's prices alone, and the tornado."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gridrules.data.loading import entries
from gridrules.errors import GridrulesError, InputError
from gridrules.life.operation import Operator, as_given
from gridrules.life.project import Project
from gridrules.life.remarks import remarks
from gridrules.life.tornado import AGEING_SHARE, by_share, swings
from gridrules.life.verdict import Life
from gridrules.notes import Note, info, warning
from gridrules.parallel import Progress
from gridrules.results.appraisal_summary import AppraisalSummary, PriceYearCase, Swing, YearFigures
from gridrules.results.glossary import Glossary
from gridrules.results.resolved import resolved_life
from gridrules.studies.fading import asset_from
from gridrules.studies.study import CheckedStudy
from gridrules.workspace import Workspace


class Appraised(NamedTuple):
    summary: AppraisalSummary
    resolved: dict[str, Any]
    """Its study, with every default written out."""
    first_year: CheckedStudy | None
    """That of the first price year, unless nothing was dispatched."""


def lived(
    project: Project, workspace: Workspace, on_year: Callable[[], None]
) -> tuple[Life, Operator | None]:
    """With every year dispatched, unless the study gives its margins."""
    if project.finance.margins is not None:
        return Life.of(project, as_given(project)), None
    operator = Operator(project, workspace, on_year)
    # All are prepared first, so that bad input costs no solving.
    currencies = {operator.price_years.case(year).currency for year in operator.price_years.distinct}
    if len(currencies - {None}) > 1:
        raise project.study.setting["data"].error(
            "its years are in different currencies. Convert them to one."
        )
    return Life.of(project, operator.life()), operator


def appraise(project: Project, workspace: Workspace, progress: Progress) -> Appraised:
    done, total = 0, project.finance.years

    def on_year() -> None:
        nonlocal done
        done += 1
        progress(done, max(done, total))

    life, operator = lived(project, workspace, on_year)
    study, verdict = project.study, life.verdict()
    cases, tornado, notes = list[PriceYearCase](), list(swings(life)), list[Note]()
    if operator:
        total *= 3 + len(operator.price_years.distinct)
        cases = _by_price_year(life, operator, notes)
        tornado += _ageing_swing(life, operator, notes)
    case = operator.price_years.case(operator.price_years.in_turn[0]) if operator else None
    node = case.node if case else study.file.node
    summary = AppraisalSummary(
        settings=project.written._as_written(),
        ruleset=study.ruleset.name,
        glossary=Glossary.of(study),
        node=node,
        currency=case.currency if case else study.ruleset.file.currency,
        strategy=study.file.strategy["name"] if case else None,
        basis=study.file.basis if case else None,
        price_years=operator.price_years.in_turn if operator else [],
        builds=project.builds,
        rating_mw=project.rating_mw,
        energy_mwh=project.energy_mwh or None,
        duration_hours=project.duration_hours,
        profit_without_project=life.years[0].baseline,
        verdict=verdict,
        years=_years(life),
        by_price_year=cases,
        tornado=sorted(tornado, key=lambda swing: -abs(swing.npv_high - swing.npv_low)),
        inputs=life.inputs.as_dict(),
        audit=life.audit,
        notes=[*remarks(life, verdict, operator), *notes],
    )
    files = list(case.entries) if case else []
    if not case:
        # Nothing was read, so files that are gone are no fault.
        with suppress(InputError):
            files = entries(study.setting["data"], study.folder)
    # Without the typical basis's defaults, which would otherwise bind beside a limit that is set later.
    assets = {name: asset_from(study.setting["assets"][name], workspace.registry)[0] for name in study.assets}
    return Appraised(
        summary, resolved_life(replace(study, assets=assets), node, files), case.study if case else None
    )


def _by_price_year(own: Life, operator: Operator, notes: list[Note]) -> list[PriceYearCase]:
    """Best first. Of an even number, the middle is the worse of two."""
    years, cases = operator.price_years.distinct, []
    for year in years if len(years) > 1 else ():
        try:
            life = Life.of(own.project, operator.life([year], may_estimate=True))
        except GridrulesError as error:
            text = f"No range of years is given, since a life on {year}'s prices alone fails. {error}"
            notes.append(warning("no_range", text))
            return []
        margin_per_kw = float(life.rows.margin[0]) / life.inputs.rating_kw
        least_cover = replace(life.rows, loan=own.rows.loan).least_cover
        cases.append(PriceYearCase(year, None, margin_per_kw, least_cover, life.verdict()))
    cases.sort(key=lambda case: (-round(case.verdict.npv, 2), -case.first_margin_per_kw))
    ranks = {len(cases) // 2: "middle", 0: "best", len(cases) - 1: "worst"}
    return [replace(case, rank=ranks.get(at)) for at, case in enumerate(cases)]


def _ageing_swing(life: Life, operator: Operator, notes: list[Note]) -> list[Swing]:
    project = life.project
    if not any(fading.ageing for name, fading in project.study.fading.items() if name in project.builds):
        return []

    def npv(pace: float) -> float:
        return Life.of(project, operator.life(pace=pace, may_estimate=True)).npv()

    try:
        return [by_share("Ageing", npv, AGEING_SHARE)]
    except GridrulesError as error:
        notes.append(
            info("no_ageing_swing", f"The tornado leaves out ageing, since another pace fails. {error}")
        )
        return []


def _years(life: Life) -> list[YearFigures]:
    rows, index = life.rows, life.inputs.margin_index
    cumulative, cover = np.cumsum(rows.flows)[1:], rows.cover
    return [
        YearFigures(
            year=at + 1,
            price_year=year.price_year,
            capacity_mwh=year.capacity_mwh,
            added_mwh=year.added_mwh,
            cycles=year.cycles,
            delivered_mwh=year.delivered_mwh,
            margin=rows.margin[at],
            products={name: amount * index[at] for name, amount in year.products.items()},
            contract=rows.contract[at],
            income={name: amounts[at] for name, amounts in rows.income.items()},
            costs={name: amounts[at] for name, amounts in rows.costs.items()},
            augmentation=rows.augmentation[at],
            ebitda=rows.ebitda[at],
            interest=rows.loan.interest[at],
            principal=rows.loan.principal[at],
            debt_service=rows.loan.service[at],
            debt_owed=max(0.0, round(rows.loan.owed[at], 4)),
            dscr=None if np.isnan(cover[at]) else cover[at],
            state_depreciation=rows.state.depreciation[at],
            state_losses_carried=rows.state.losses_carried[at],
            state_tax=rows.state.paid[at],
            federal_depreciation=rows.federal.depreciation[at],
            federal_losses_carried=rows.federal.losses_carried[at],
            federal_tax=rows.federal.paid[at],
            credit=rows.credit[at],
            cash=rows.cash[at],
            cumulative_cash=cumulative[at],
        )
        for at, year in enumerate(life.years)
    ]
