"""The calendar years whose prices a project's years are dispatched on."""

from dataclasses import replace
from datetime import date, timedelta

from gridrules.case.prepare import Case
from gridrules.errors import InputError, counted, listing
from gridrules.life.project import Project
from gridrules.notes import Note, info
from gridrules.studies.study import CheckedStudy
from gridrules.workspace import Workspace

# Files cut on another clock lack some hours at one end. `gaps` decides what is done about those.
EDGE = timedelta(days=1)


class PriceYears:
    def __init__(self, project: Project, workspace: Workspace) -> None:
        self._study, self._workspace = project.study, workspace
        self._cases: dict[int, Case] = {}
        self.notes: list[Note] = []
        named = project.finance.price_years
        self.in_turn = self._checked(named) if named else self._whole_years()
        self.distinct = list(dict.fromkeys(self.in_turn))

    def case(self, year: int) -> Case:
        """With every asset as built."""
        if year not in self._cases:
            try:
                case = self._workspace.prepared(self._between(date(year, 1, 1), date(year, 12, 31)))
            except InputError as error:
                where = (
                    f"This is in the price year {year}. An appraisal skips no day, but finance.price_years"
                )
                raise type(error)(f"{error}\n{where} can leave a year out.") from None
            if lost := date(year, 12, 31).timetuple().tm_yday - int(case.timeline.opens_day.sum()):
                raise self._study.setting["gaps"].error(
                    f"skip leaves {year} short of {counted(lost, 'day')}, and an appraisal needs whole years. Fill "
                    "the gaps with previous or interpolate, or leave the year out of finance.price_years."
                )
            self._cases[year] = case
        return self._cases[year]

    def _between(self, start: date | None, end: date | None) -> CheckedStudy:
        file = self._study.file.model_copy(update={"start": start, "end": end})
        return replace(self._study, file=file, fading={})

    def _whole_years(self) -> list[int]:
        first, last = self._workspace.dates(self._study)
        years = list(range((first - EDGE).year + 1, (last + EDGE).year))
        is_narrowed = self._study.file.start or self._study.file.end
        if not years:
            raise self._study.setting["start" if self._study.file.start else "data"].error(
                f"the prices run from {first} to {last}, which holds no whole calendar year. An appraisal needs "
                "one, since seasons differ too much to scale a part. "
                + ("Widen start and end, add" if is_narrowed else "Add")
                + " more prices, or give finance.margins."
            )
        if parts := sorted({first.year, last.year} - set(years)):
            text = f"Left out {listing(parts)}: the prices run from {first} to {last}, and only whole years count."
            self.notes.append(info("partial_years", text))
        if is_narrowed:
            self._check_covered(years, "start" if self._study.file.start else "end")
        return years

    def _checked(self, years: list[int]) -> list[int]:
        self._check_covered(years, "finance")
        if self._study.file.start or self._study.file.end:
            self.notes.append(info("dates_unused", "finance.price_years takes the place of start and end."))
        return years

    def _check_covered(self, years: list[int], key: str) -> None:
        """Otherwise `gaps` could fill months from one price."""
        try:
            first, last = self._workspace.dates(self._between(None, None))
        except InputError:
            # Prices may all be constants, which have no dates. A real fault comes again with the first year.
            return
        for year in years:
            if first - EDGE > date(year, 1, 1) or last + EDGE < date(year, 12, 31):
                setting = self._study.setting[key]
                raise (setting["price_years"] if key == "finance" else setting).error(
                    f"the prices run from {first} to {last}, so {year} is not a whole year of them. "
                    "Add its prices, or leave it out."
                )
