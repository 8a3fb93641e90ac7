"""Another library may rename what it calls private in any release."""

import ast
import inspect
from importlib import import_module

from tests.services import ROOT

PACKAGES = ("cegh_portal", "indices", "marketdata")
# Public in spite of the underscore, by the manuals of Python and Django.
DOCUMENTED = {
    *("_asdict", "_field_defaults", "_fields", "_make", "_replace", "_exit", "_missing_"),
    *("_base_manager", "_default_manager", "_meta", "_state"),
}
# A transport has no others. pyproject.toml holds kombu to a range, and test_broker.py tries them.
KOMBU_HOOKS = {f"cegh_portal.server.broker: {name}" for name in ("_get", "_put", "_queue_bind")}
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text())
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
    if "migrations" not in path.parts
}


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in {"_", *DOCUMENTED}


def is_ours(module):
    return module.partition(".")[0] in PACKAGES


def defined_names(tree):
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ClassDef(name):
                yield name
            case ast.Name(name, ast.Store()) | ast.Attribute(_, name, ast.Store()) | ast.arg(name):
                yield name


def borrowed_names(tree):
    """Names that a module uses without having defined them."""
    own = set(defined_names(tree))
    for node in ast.walk(tree):
        match node:
            case ast.ImportFrom(module, names) if not is_ours(module):
                yield from [*module.split("."), *(each.name for each in names)]
            case ast.Import(names):
                yield from (part for each in names for part in each.name.split("."))
            case ast.Attribute(_, name) | ast.keyword(str(name)) if name not in own:
                yield name


def overridden_names(module, tree):
    """Methods that replace one of a class in another library."""
    for node in tree.body:
        if isinstance(node, ast.ClassDef) and node.bases:
            methods = [each.name for each in node.body if isinstance(each, ast.FunctionDef)]
            for name in filter(is_private, methods):
                bases = inspect.getmro(getattr(import_module(module), node.name))
                if any(name in vars(base) and not is_ours(base.__module__) for base in bases):
                    yield name


def test_no_private_name_of_another_library_is_used():
    ours = {name for tree in SOURCES.values() for name in defined_names(tree)}
    found = set()
    for module, tree in SOURCES.items():
        borrowed = set(filter(is_private, borrowed_names(tree))) - ours
        found |= {f"{module}: {name}" for name in [*borrowed, *overridden_names(module, tree)]}
    assert found == KOMBU_HOOKS


def test_imports_attributes_and_arguments_are_all_noticed():
    tree = ast.parse("from a._b import _c\nimport d._e\nf._g(_h=1)\ndef _own(): self._own()")
    assert set(filter(is_private, borrowed_names(tree))) == {"_b", "_c", "_e", "_g", "_h"}
