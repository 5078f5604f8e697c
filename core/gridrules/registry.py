"""Finding plugins, and looking up what they offer by name."""

import hashlib
import importlib.util
import inspect
import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, get_args, get_type_hints

import cloudpickle
import pluggy

from gridrules import hookspecs
from gridrules.documents.confinement import confined
from gridrules.documents.setting import Setting
from gridrules.errors import InputError, suggest

PREFIX, BUILT_IN = "gridrules_", "gridrules"
HOOKS = tuple(name for name in vars(hookspecs) if name.startswith(PREFIX))
# All kinds of rule are picked by the same key, so they share their names.
KINDS = {hook: "rules" if hook.endswith("_rules") else hook.removeprefix(PREFIX) for hook in HOOKS}
# A plugin written for version 1 of the API could not know of these built-in names, so it keeps any that it has.
_ADDED_IN_API_2 = {
    "rules": ("peak_charge", "capacity_payment"),
    "rulesets": ("nem", "germany", "gb", "pjm-capacity"),
    "readers": ("regelleistung", "neso"),
    "strategies": ("trader",),
}


@dataclass(frozen=True)
class Offer:
    """A class or ruleset file, and the package that offers it."""

    item: Any
    package: str
    api_version: int = 1

    @property
    def summary(self) -> str:
        if isinstance(self.item, Path):
            return str(Setting.read(self.item)["title"].value or "")
        return (inspect.getdoc(self.item) or "").partition("\n")[0]


class Registry:
    """What the installed plugins, and any local ones, offer."""

    def __init__(self, local: Iterable[object] = ()) -> None:
        self.offers: dict[str, dict[str, Offer]] = {kind: {} for kind in KINDS.values()}
        self.displaced: dict[tuple[str, str], str] = {}
        """By kind and name: the plugin that takes the place of a built-in."""
        manager = pluggy.PluginManager("gridrules")
        manager.add_hookspecs(hookspecs)
        packages: dict[int, str] = {}
        for package, plugin in [*_installed(), *map(_local, local)]:
            if not manager.is_registered(plugin):
                _register(manager, package, plugin)
                packages[id(plugin)] = package
        for hook in HOOKS:
            for implementation in getattr(manager.hook, hook).get_hookimpls():
                version = getattr(implementation.plugin, "GRIDRULES_API", 1)
                self._collect(hook, implementation.function, packages[id(implementation.plugin)], version)
        rulesets = self.offers["rulesets"]
        for rule in (name for kind, name in self.displaced if kind == "rules"):
            for name, offer in list(rulesets.items()):
                # It was written for the built-in rule of that name.
                if offer.package == BUILT_IN and f"use: {rule}" in offer.item.read_text(encoding="utf-8"):
                    del rulesets[name]

    def find(self, kind: str, name: Setting) -> Any:
        """What is offered under the name that a study or ruleset gives."""
        offers = self.offers[kind]
        if isinstance(name.value, str) and name.value in offers:
            return offers[name.value].item
        if name.value is None:
            raise name.error(f"this is missing. {suggest('', offers)}")
        raise name.error(
            f'"{name.value}" is not among the installed {kind}. {suggest(name.value, offers)} '
            "If it comes from a plugin, install its package or pass --plugin FILE.py."
        )

    def create(self, kind: str, setting: Setting, key: str, other_keys: Iterable[str] = ()) -> Any:
        """An instance of the class that `key` names, with the rest as its parameters. See `Setting.parse`."""
        if not isinstance(setting.value, Mapping):
            raise setting.error(f'should be "key: value" pairs, one of them "{key}".')
        plugin = setting.without(key).parse(self.find(kind, setting[key]), other_keys)
        for name, value in vars(plugin).items():
            if isinstance(value, Path):
                confined(value, setting[name])
        return plugin

    def _collect(self, hook: str, function: Any, package: str, api_version: int) -> None:
        try:
            offered = function()
        except Exception as error:
            raise InputError(f"Plugin {package}: {hook} failed: {error!r}. Mend or uninstall it.") from error
        if not isinstance(offered, Mapping):
            raise InputError(f"Plugin {package}: {hook} must return a dict by name, not {offered!r}.")
        wanted = get_args(get_type_hints(getattr(hookspecs, hook))["return"])[1]
        offers = self.offers[KINDS[hook]]
        for name, item in offered.items():
            if fault := _fault(item, wanted):
                raise InputError(f'Plugin {package}: "{name}" from {hook} {fault}.')
            offer = Offer(item, package, api_version)
            offers[name] = self._older(KINDS[hook], name, offers[name], offer) if name in offers else offer

    def _older(self, kind: str, name: str, one: Offer, other: Offer) -> Offer:
        built_in, own = sorted((one, other), key=lambda offer: offer.package != BUILT_IN)
        if built_in.package == BUILT_IN and own.api_version < 2 and name in _ADDED_IN_API_2.get(kind, ()):
            self.displaced[kind, name] = own.package
            return own
        raise InputError(
            f'Plugins {one.package} and {other.package} both offer "{name}" among the {kind}. '
            "Rename it in one, or uninstall one."
        )


def _fault(item: Any, wanted: Any) -> str | None:
    if wanted is Path:
        return (
            None
            if isinstance(item, Path) and item.is_file()
            else f"must be the Path of a file that exists, not {item}"
        )
    base = get_args(wanted)[0]
    if not (isinstance(item, type) and issubclass(item, base)):
        return f"must be a subclass of gridrules.plugin.{base.__name__}"
    for name in _properties(base):
        if inspect.isfunction(inspect.getattr_static(item, name)):
            return f"needs @property above {item.__name__}.{name}"
    lacking = sorted(getattr(item, "__abstractmethods__", ()))
    return f"must define {' and '.join(lacking)}" if lacking else None


@cache
def _properties(base: type) -> list[str]:
    return [
        name for kind in base.__mro__ for name, member in vars(kind).items() if isinstance(member, property)
    ]


def _register(manager: pluggy.PluginManager, package: str, plugin: object) -> None:
    needed = getattr(plugin, "GRIDRULES_API", 1)
    if not isinstance(needed, int) or needed > hookspecs.API_VERSION:
        raise InputError(
            f"Plugin {package} needs version {needed!r} of the plugin API, and this gridrules has version "
            f"{hookspecs.API_VERSION}. Upgrade gridrules, or install an older {package}."
        )
    hooks = 0
    for name in dir(plugin):
        options = manager.parse_hookimpl_opts(plugin, name)
        hook = options and (options.get("specname") or name)
        if hook and hook not in HOOKS:
            raise InputError(f'Plugin {package}: there is no hook "{hook}". {suggest(hook, HOOKS)}')
        if not hook and name in HOOKS:
            raise InputError(f"Plugin {package}: {name} lacks its decorator. Put @hookimpl above it.")
        hooks += bool(hook)
    if not hooks:
        raise InputError(
            f"Plugin {package} implements no hook. Mark one with @hookimpl. {suggest('', HOOKS)}"
        )
    try:
        manager.register(plugin, name=str(id(plugin)))
    except pluggy.PluginValidationError:
        raise InputError(f"Plugin {package}: a hook takes arguments. Hooks take none.") from None


def _installed() -> Iterable[tuple[str, object]]:
    for entry in sorted(entry_points(group="gridrules"), key=lambda entry: entry.value):
        package = entry.dist.name if entry.dist else entry.module
        try:
            yield package, entry.load()
        except Exception as error:
            raise InputError(
                f"Plugin {package} failed to import: {error!r}. Mend it, or run: pip uninstall {package}"
            ) from error


def _local(plugin: object) -> tuple[str, object]:
    if isinstance(plugin, str | os.PathLike):
        return str(plugin), _import_file(Path(plugin))
    return getattr(plugin, "__name__", type(plugin).__name__), plugin


def _import_file(path: Path) -> ModuleType:
    if path.is_dir():
        raise InputError(
            f"Plugin {path} is a folder. Give the .py file that has its hooks, or pip install it."
        )
    try:
        code = path.read_bytes()
    except OSError as error:
        raise InputError(f"Plugin {path} cannot be read: {error.strerror}. Check the path.") from None
    name = "gridrules_local_" + hashlib.sha256(bytes(path.resolve()) + code).hexdigest()[:16]
    if name in sys.modules:
        return sys.modules[name]
    spec = importlib.util.spec_from_file_location(name, path.resolve())
    if spec is None:
        raise InputError(f"Plugin {path} is not a Python file. Give the path of a .py file.")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        exec(compile(code, str(path.resolve()), "exec"), vars(module))
    except Exception as error:
        del sys.modules[name]
        raise InputError(f"Plugin {path} failed to import: {error!r}. Mend it.") from error
    # Workers cannot import it by name, so its classes travel whole.
    cloudpickle.register_pickle_by_value(module)
    return module
