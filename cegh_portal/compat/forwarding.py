"""Makes the names in `moved` importable, and passes reads and writes on to their new homes."""

import functools
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

from cegh_portal.compat.moved import MOVED, RETIRED_METHODS

_REPLACED: dict[tuple[ModuleType, str], list[Any]] = defaultdict(list)
_MEMBERS: dict[str, dict[str, str]] = defaultdict(dict)
for _old, _new in MOVED.items():
    _module, _, _member = _old.partition(":")
    _MEMBERS[_module][_member] = _new
_RETIRED: dict[str, dict[str, str]] = defaultdict(dict)
for _old, _new in RETIRED_METHODS.items():
    _module, _, _member = _old.partition(":")
    _RETIRED[_module][_member] = _new


class _Forwarding(ModuleType):
    """Passes writes on too, or a program that patches an old name would patch nothing."""

    def _home(self, name: str) -> tuple[ModuleType, str] | None:
        members = _MEMBERS[self.__name__]
        if name.startswith("__") or not (new := members.get(name) or members.get("")):
            return None
        if name not in members and self._has_submodule(name):
            return None
        module, _, member = new.partition(":")
        return import_module(module), member or name

    def _has_submodule(self, name: str) -> bool:
        """A module that became a package forwards its old names, but not its new modules."""
        whole_name = f"{self.__name__}.{name}"
        folders = vars(self).get("__path__", [])
        return whole_name in MOVED or PathFinder.find_spec(whole_name, folders) is not None

    def __getattr__(self, name: str) -> Any:
        if home := self._home(name):
            return getattr(*home)
        if name == "__all__" and self.__name__ in MOVED:
            names = [*dir(import_module(MOVED[self.__name__])), *_MEMBERS[self.__name__]]
            return [each for each in names if each[:1].isalpha()]
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if home := self._home(name):
            _REPLACED[home].append(getattr(*home, None))
            setattr(*home, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        # This is how a patch of an old name is undone. It must not take the new name away.
        if (home := self._home(name)) and _REPLACED[home]:
            setattr(*home, _REPLACED[home].pop())
        else:
            super().__delattr__(name)


def _alias_attribute(owner: Any, old: str, new: str) -> None:
    def adopt_override(subclass: Any, /, **options: Any) -> None:
        super(owner, subclass).__init_subclass__(**options)
        # A subclass that sets the old name would otherwise be ignored without a word.
        if old in vars(subclass):
            setattr(subclass, new, vars(subclass)[old])
            delattr(subclass, old)

    alias = property(lambda self: getattr(self, new), lambda self, to: setattr(self, new, to))
    setattr(owner, old, alias)
    owner.__init_subclass__ = classmethod(adopt_override)


def _with_old_argument(function: Callable[..., Any], old: str, new: str) -> Callable[..., Any]:
    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        return function(*args, **{new if key == old else key: kwargs[key] for key in kwargs})

    return call


class _LivingModule(SourceFileLoader):
    """Loads a module that still exists, and adds its old names."""

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Forwarding(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        for member, new in _MEMBERS[module.__name__].items():
            if not member or ":" in new:
                continue
            path, _, argument = member.removesuffix(")").partition("(")
            *owners, name = path.split(".")
            owner = functools.reduce(getattr, owners, module)
            if argument:
                setattr(owner, name, _with_old_argument(getattr(owner, name), argument, new))
            else:
                _alias_attribute(owner, name, new)
        for member, new in _RETIRED[module.__name__].items():
            class_name, method_name = member.split(".")
            setattr(getattr(module, class_name), method_name, resolve_name(new))


class _Finder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _MEMBERS and name not in _RETIRED:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _LivingModule(name, spec.origin)
            return spec
        if name in MOVED:
            was_package = any(old.startswith(f"{name}.") for old in MOVED)
            return ModuleSpec(name, self, is_package=was_package)
        return None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Forwarding(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """A module that is gone has nothing to run."""


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
