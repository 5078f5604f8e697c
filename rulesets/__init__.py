"""The built-in rulesets: each YAML file here, under the name of the file."""

from pathlib import Path

from gridrules.plugin import hookimpl


@hookimpl
def gridrules_rulesets() -> dict[str, Path]:
    return {path.stem: path for path in Path(__file__).parent.glob("*.yaml")}
