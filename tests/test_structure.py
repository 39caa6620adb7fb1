"""The rules of the source that import-linter does not hold."""

import ast
import functools
from collections import defaultdict
from pathlib import Path

import qiskit_satqec as sq

PACKAGE = Path(sq.__file__).parent
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}
# Names of Python, Qiskit, Dask and IPython for which they offer no other.
FOREIGN = {
    "_exit",
    "_replace",
    "_asdict",
    "_fields",
    "_index",
    "_node_id",
    "_passmanager_backend",
    "_client",
    "_repr_html_",
    "_submit",
}
SLOW = {"numba", "sinter"}


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def reaches(tree):
    """The underscored names that a module uses and does not define."""
    used, defined = set(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, ast.Attribute):
            (defined if isinstance(node.ctx, ast.Store) else used).add(node.attr)
        elif isinstance(node, ast.ImportFrom):
            used.update(alias.name for alias in node.names)
    return set(filter(is_private, used - defined - FOREIGN))


def imported(module, nodes):
    """The modules of the package, and the outside libraries, that some statements import."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.split(".")[0]
        elif isinstance(node, ast.ImportFrom):
            stem = module.split(".")[: -node.level] + (node.module or "").split(".")
            for alias in node.names:
                names = (
                    ".".join(filter(None, [*stem, last])) for last in (alias.name, "", "__init__")
                )
                yield next(name for name in names if name in MODULES)


@functools.cache
def is_slow(module):
    if module not in MODULES:
        return module in SLOW
    return any(map(is_slow, imported(module, MODULES[module].body)))


def test_no_module_reaches_into_another():
    assert reaches(ast.parse("from .a import _b\ncode._checks\nself._c = self._c")) == {
        "_b",
        "_checks",
    }
    assert not {name: found for name, tree in MODULES.items() if (found := reaches(tree))}


def test_a_function_imports_only_those_of_our_modules_that_are_slow():
    late = {
        (name, target)
        for name, tree in MODULES.items()
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef)
        for target in imported(name, ast.walk(function))
        if target in MODULES
    }
    assert late and not {pair for pair in late if not is_slow(pair[1])}
    assert not is_slow("__init__") and not is_slow("cli.main")


def test_each_folder_of_tests_has_its_package():
    folders = {path.parent.name for path in Path(__file__).parent.glob("*/test_*.py")}
    assert folders == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}


def test_no_class_name_stands_twice():
    places = defaultdict(list)
    for name, tree in MODULES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                places[node.name].append(name)
    assert not {name: modules for name, modules in places.items() if len(modules) > 1}
