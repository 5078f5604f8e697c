"""Nodes that have both a name and an id. Several may share a name, and a file may give only one of the two."""

from collections import defaultdict


class NodeIds:
    """All keys are folded to lower case."""

    def __init__(self) -> None:
        self._ids: dict[str, dict[str, None]] = defaultdict(dict)
        self._names: dict[str, dict[str, str]] = defaultdict(dict)

    def __bool__(self) -> bool:
        return bool(self._ids)

    def add(self, node_id: str, name: str) -> None:
        self._ids[name.casefold()][node_id.casefold()] = None
        self._names[node_id.casefold()][name.casefold()] = name

    def ids(self, name: str) -> list[str]:
        return list(self._ids.get(name.casefold(), ()))

    def keys(self, node: str) -> list[str]:
        """All that a node's rows may be filed under."""
        key = node.casefold()
        own_names = [name for name in self._names.get(key, ()) if len(self._ids[name]) == 1]
        return list(dict.fromkeys([key, *self.ids(key), *own_names]))

    def spellings(self, node: str) -> list[str]:
        """All that a study may call it."""
        key = node.casefold()
        return [key, *self.ids(key), *self._names.get(key, ())]

    def shown(self, node: str) -> str:
        """Its name, if it has one to itself; else its id."""
        names = self._names.get(node.casefold(), {})
        return next((written for name, written in names.items() if len(self._ids[name]) == 1), node)
