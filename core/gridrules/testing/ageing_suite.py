"""The conformance suite for ageing models, as a class for pytest to collect."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any, ClassVar

import pytest


class AgeingConformance:
    """Subclass it as `TestSomething` and set `models`. Every check then runs for each."""

    models: ClassVar[Sequence[Any]]
    """Each as under a store's `ageing`. Give ones that lose something at rest, and allow a full cycle a day."""
    plugins: ClassVar[Sequence[object]] = ()
    """Any that are not installed: paths of files, or objects with hooks."""
    years: ClassVar[int] = 10
    """How long the cells are aged."""
    step_tolerance: ClassVar[float] = 0.01
    """How far the loss may move, as a share of itself, at a shorter step."""

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        if "model" in metafunc.fixturenames:
            models = [_checks().model_of(written, self.plugins) for written in self.models]
            metafunc.parametrize("model", models, ids=[type(model).__name__ for model in models])

    def test_fades_but_lasts(self, model: Any) -> None:
        _checks().fades_but_lasts(model, self.years)

    def test_ages_at_rest(self, model: Any) -> None:
        _checks().ages_at_rest(model, self.years)

    def test_cycling_never_helps(self, model: Any) -> None:
        _checks().cycling_never_helps(model, self.years)

    def test_cycling_adds_up(self, model: Any) -> None:
        _checks().cycling_adds_up(model, self.years)

    def test_indifferent_to_step(self, model: Any) -> None:
        _checks().indifferent_to_step(model, self.years, self.step_tolerance)

    def test_keeps_no_state(self, model: Any) -> None:
        _checks().keeps_no_state(model, self.years)


def _checks() -> Any:
    """pytest imports this module at every start, so the engine is imported only for a test."""
    return import_module("gridrules.testing.ageing_checks")
