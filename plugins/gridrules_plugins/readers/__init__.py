"""Readers of layouts that belong to no one market."""

from gridrules.plugin import Reader, hookimpl
from gridrules_plugins.readers.plain import PlainTable


@hookimpl
def gridrules_readers() -> dict[str, type[Reader]]:
    return {"table": PlainTable}
