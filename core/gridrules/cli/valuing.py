"""The commands that value a study."""

from pathlib import Path

from gridrules.cli.options import AsJson, Changes, Force, Out, Plugins, StudyPath, read_study
from gridrules.cli.terminal import progress_bar, say, say_notes

DEMO = Path(__file__).with_name("demo.yaml")


def demo(changes: Changes = None, as_json: AsJson = False, out: Out = None, force: Force = False) -> None:
    """Value a battery on synthetic prices. Needs no files."""
    run(DEMO, changes, as_json, out, force)


def run(
    study: StudyPath,
    changes: Changes = None,
    as_json: AsJson = False,
    out: Out = None,
    force: Force = False,
    plugins: Plugins = None,
) -> None:
    """Value the assets of a study."""
    from gridrules import api
    from gridrules.cli.run_tables import show_run
    from gridrules.results import folder

    if out:
        folder.check_destination(out, force)
    with progress_bar("Solving") as progress:
        result = api.run(read_study(study, changes), plugins=plugins or (), progress=progress)
    if as_json:
        print(folder.as_json(result.summary), end="")
    else:
        show_run(result.summary)
    say_notes(result.notes)
    if out:
        result.save(out, force)
        say(f"Saved in {out}")
