"""The command that explains a ruleset, a study's model, or one of its intervals."""

import json
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridrules.cli.options import AsJson, Changes, Force, Plugins, read_study
from gridrules.cli.terminal import progress_bar, say, show, show_table
from gridrules.errors import InputError

if TYPE_CHECKING:
    from gridrules.explain.sections import Section
    from gridrules.workspace import Workspace

WIDTH = 110


def explain(
    target: Annotated[
        str, typer.Argument(metavar="RULESET|STUDY", help="A ruleset's name or file, or a study file.")
    ],
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help='Explain one step, such as "2024-07-01 18:00".')
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE.lp|FILE.mps", help="Save the first window's model, or that of --at."),
    ] = None,
    changes: Changes = None,
    as_json: AsJson = False,
    force: Force = False,
    plugins: Plugins = None,
) -> None:
    """Show a ruleset's rules and sources, a study's model, or why one step earned what it did."""
    from gridrules.documents.setting import Setting
    from gridrules.explain.ruleset import describe_ruleset
    from gridrules.studies.ruleset import Ruleset
    from gridrules.workspace import Workspace

    workspace = Workspace(plugins or ())
    if export and export.exists() and not force:
        raise InputError(f"{export} exists. Choose another name, or pass --force.")
    if Path(target).is_file() and {"ruleset", "assets"} & set(Setting.read(Path(target)).value):
        title, sections = _study(workspace, Path(target), changes, at, export)
    else:
        ruleset = Ruleset.load(Setting(target, {(): "explain"}), Path(), workspace.registry)
        if at or export or changes:
            raise InputError(
                f"{target} is a ruleset, and --at, --export and --set need a study. Name a study file."
            )
        title, sections = f"{ruleset.name}: {ruleset.file.title}", describe_ruleset(ruleset)
    if as_json:
        print(json.dumps({"title": title, "sections": list(map(asdict, sections))}, indent=2))
        return
    show(title)
    for section in sections:
        _show_section(section)


def _study(
    workspace: "Workspace", path: Path, changes: list[str] | None, at: str | None, export: Path | None
) -> tuple[str, list["Section"]]:
    from gridrules.explain.interval import describe_step, step_at
    from gridrules.explain.study import describe_model, model_file
    from gridrules.results.folder import write_file
    from gridrules.solve.books import Books
    from gridrules.solve.engine import Engine
    from gridrules.solve.foresight import window_at

    case = workspace.case(read_study(path, changes))
    timeline, engine = case.timeline, Engine(case, workspace.programs)
    step, books = step_at(case, at) if at else 0, Books(range(len(timeline)))
    if at:
        with progress_bar("Solving") as progress:
            books = workspace.value(case, progress, case.study.file.workers)[0]
    window = window_at(engine, step, books)
    if export:
        write_file(export, model_file(window, export))
        say(f"Saved the model in {export}")
    if at:
        return f"The step from {timeline.show(step)}", describe_step(engine, window, books, step)
    size = f"{len(window.program.variables):,} variables and {len(window.program.rows):,} constraints"
    return f"The window from {timeline.show(0)}: {len(window.span):,} steps, {size}", describe_model(
        case, window, workspace.registry
    )


def _show_section(section: "Section") -> None:
    """As a table where that fits, and otherwise as a paragraph for each row."""
    show(f"\n{section.title}:")
    if sum(max(map(len, column)) + 2 for column in zip(section.header, *section.rows, strict=True)) <= WIDTH:
        show_table(section.header, section.rows, len(section.header))
        return
    for name, *cells in section.rows:
        show(f"\n  {name}")
        for label, cell in zip(section.header[1:], cells, strict=True):
            if cell:
                show(
                    textwrap.fill(
                        f"{label}: {cell}",
                        WIDTH,
                        initial_indent="    ",
                        subsequent_indent=" " * 8,
                        break_on_hyphens=False,
                    )
                )
