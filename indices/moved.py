"""Names that a release had, and where they are now. The project itself uses only the new ones."""

import functools
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

MOVED = {
    # Whole modules.
    "indices.alerts": "indices.notifications.digest",
    "indices.assessment": "indices.publishing.assessment",
    "indices.causes": "indices.publishing.causes",
    "indices.corrections": "indices.publishing.corrections",
    "indices.desk.coverage": "indices.desk.month_view",
    "indices.desk.ledger": "indices.desk.approvals",
    "indices.desk.suspects": "indices.desk.acceptance",
    "indices.drafts": "indices.ledger.drafts",
    "indices.exports": "indices.presentation.exports",
    "indices.facts": "indices.decisions",
    "indices.fields": "indices.presentation.fields",
    "indices.history": "indices.ledger.history",
    "indices.parameters": "indices.presentation.queries",
    "indices.reach": "indices.publishing.reach",
    "indices.rulebook": "indices.ledger.rulebook",
    "indices.status": "indices.publishing.status",
    "indices.uploads": "indices.intake.uploads",
    "indices.verification": "indices.ledger.verification",
    "indices.web.caching": "indices.presentation.caching",
    "indices.web.charts": "indices.presentation.charts",
    "indices.web.context": "indices.presentation.context",
    "indices.web.inputs": "indices.presentation.inputs",
    "indices.web.series": "indices.presentation.series",
    "indices.web.shortcuts": "indices.presentation.shortcuts",
    "indices.web.summary": "indices.presentation.summary",
    "indices.wording": "indices.publishing.wording",
    # Names in a module.
    "indices.history:Ledger": "indices.ledger.history:Histories",
    "indices.history:ledger": "indices.ledger.history:histories",
    "indices.intake:MOST_FIRSTS": "indices.intake.previews:MOST_FIRSTS",
    "indices.intake:MOST_LISTED": "indices.intake.previews:MOST_LISTED",
    "indices.intake:SERIES": "indices.intake.rules:SERIES",
    "indices.intake:effects": "indices.intake.previews:effects",
    "indices.intake:import_files": "indices.intake.importer:import_files",
    "indices.intake:index_rules": "indices.intake.rules:index_rules",
    "indices.ledger:append": "indices.ledger.chain:append",
    "indices.ledger:hash_of": "indices.ledger.chain:hash_of",
    "indices.publishing:PERIODS_AT_ONCE": "indices.publishing.publisher:PERIODS_AT_ONCE",
    "indices.publishing:Run": "indices.publishing.publisher:Run",
    "indices.publishing:catch_up": "indices.publishing.publisher:catch_up",
    "indices.publishing:enqueue": "indices.publishing.publisher:enqueue",
    "indices.publishing:publish_due": "indices.publishing.publisher:publish_due",
    "indices.publishing:work_off": "indices.publishing.publisher:work_off",
    "indices.web.downloads:INPUTS_ARE_CLOSED": "indices.presentation.context:INPUTS_ARE_CLOSED",
    "indices.web.index_pages:VERSION": "indices.presentation.shortcuts:VERSION",
    # Attributes and arguments, under their owner's present name.
    "indices.methodology.base:Index.revision": "calculation_revision",
    "indices.web.calculator_form:ClauseForm.__init__(ledger)": "histories",
    "marketdata.bulk:write(batch_id)": "import_id",
    "marketdata.importing.entries:withdraw(batch)": "import_",
    "marketdata.importing.report:Report.__init__(batch)": "import_",
    "marketdata.importing.report:Report.batch": "import_",
    "marketdata.importing.sources:keep(batch)": "import_",
    "marketdata.importing.staging:Stage.batch": "import_",
    "marketdata.importing.staging:discard(batch)": "import_",
}

_REPLACED: dict[tuple[ModuleType, str], list[Any]] = defaultdict(list)
_MEMBERS: dict[str, dict[str, str]] = defaultdict(dict)
for _old, _new in MOVED.items():
    _module, _, _member = _old.partition(":")
    _MEMBERS[_module][_member] = _new


class _Forwarding(ModuleType):
    """Passes writes on too, or a program that patches an old name would patch nothing."""

    def _home(self, name: str) -> tuple[ModuleType, str] | None:
        members = _MEMBERS[self.__name__]
        if name.startswith("__") or not (new := members.get(name) or members.get("")):
            return None
        module, _, member = new.partition(":")
        return import_module(module), member or name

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
            if ":" in new:
                continue
            path, _, argument = member.removesuffix(")").partition("(")
            *owners, name = path.split(".")
            owner = functools.reduce(getattr, owners, module)
            if argument:
                setattr(owner, name, _with_old_argument(getattr(owner, name), argument, new))
            else:
                _alias_attribute(owner, name, new)


class _Finder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MOVED:
            return ModuleSpec(name, self)
        if name in _MEMBERS and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _LivingModule(name, spec.origin)
            return spec
        return None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Forwarding(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """A module that is gone has nothing to run."""


def install() -> None:
    sys.meta_path.insert(0, _Finder())
