"""Lists the public names of a checkout, for the files in `releases`.

python -m tests.cegh_portal.compat.listing names . > tests/cegh_portal/releases/1.2.0.names.txt
python -m tests.cegh_portal.compat.listing methods . > tests/cegh_portal/releases/1.2.0.methods.txt
"""

import ast
import sys
from pathlib import Path

PACKAGES = "cegh_portal", "indices", "marketdata"


def modules(root):
    for path in sorted(path for name in PACKAGES for path in Path(root, name).rglob("*.py")):
        parts = path.relative_to(root).with_suffix("").parts
        if not {"migrations", "compat", "__main__"} & set(parts):
            yield ".".join(parts).removesuffix(".__init__"), ast.parse(path.read_text())


def public(body, kind):
    return [each for each in body if isinstance(each, kind) and not each.name.startswith("_")]


def arguments(function):
    given = function.args.posonlyargs + function.args.args + function.args.kwonlyargs
    return ", ".join(each.arg for each in given if each.arg not in ("self", "cls"))


def names(root):
    for module, tree in modules(root):
        yield module
        for each in public(tree.body, ast.FunctionDef | ast.ClassDef):
            if isinstance(each, ast.ClassDef):
                yield f"{module}:{each.name}"
            else:
                yield f"{module}:{each.name}({arguments(each)})"


def methods(root):
    for module, tree in modules(root):
        for owner in public(tree.body, ast.ClassDef):
            for each in owner.body:
                if isinstance(each, ast.FunctionDef) and (
                    each.name == "__init__" or not each.name.startswith("_")
                ):
                    yield f"{module}:{owner.name}.{each.name}({arguments(each)})"


if __name__ == "__main__":
    print(*{"names": names, "methods": methods}[sys.argv[1]](sys.argv[2]), sep="\n")
