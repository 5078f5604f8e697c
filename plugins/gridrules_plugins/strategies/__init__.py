"""The built-in strategies."""

from gridrules.plugin import Desk, Strategy, hookimpl


class PerfectForesight(Strategy):
    """The best schedule with every price known: a ceiling on what any trader could earn."""

    has_foresight = True

    def run(self, desk: Desk) -> None:
        desk.optimise()


@hookimpl
def gridrules_strategies() -> dict[str, type[Strategy]]:
    return {"perfect_foresight": PerfectForesight}
