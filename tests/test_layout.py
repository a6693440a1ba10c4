"""Which part of the package may import which."""

import ast
import sys

import pytest

from tests.support import ROOT

NUMERICS = {"numpy", "scipy", "numba", "polars", "formulaic", "arviz_stats", "pydantic"}
MAY_IMPORT = {
    "estimation": set(),
    "schemas": {"estimation"},
    "sql": set(),
    "warehouse": {"schemas", "sql"},
    "reporting": {"schemas", "sql"},
    "flows": {"estimation", "schemas", "sql", "warehouse", "reporting", "__version__"},
}


def imports(part):
    for path in (ROOT / part).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                yield from ((path, [*node.module.split("."), each.name]) for each in node.names)


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_parts_import_only_those_below_them(part):
    used = {name[1] for _, name in imports(part) if name[0] == "mansard"}
    assert used <= MAY_IMPORT[part] | {part}


def test_schemas_take_only_settings_from_estimation():
    taken = [name for _, name in imports("schemas") if name[:2] == ["mansard", "estimation"]]
    assert taken
    assert all("settings" in name for name in taken)


def test_estimation_uses_no_database_file_or_terminal():
    used = {name[0] for _, name in imports("estimation")} - {"mansard"}
    assert used - sys.stdlib_module_names <= NUMERICS
    assert not used & {"pathlib", "sqlite3", "subprocess", "socket", "logging"}
    for path in (ROOT / "estimation").rglob("*.py"):
        names = {n.id for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.Name)}
        assert not names & {"print", "open"}, path


def test_prefect_stays_in_flows():
    for part in {*MAY_IMPORT, "mansard"} - {"flows"}:
        assert not [path for path, name in imports(part) if name[0].startswith("prefect")]
