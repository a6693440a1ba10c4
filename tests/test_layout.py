"""Which part of the package may import which."""

import ast
import subprocess
import sys

import pytest

from mansard.estimation.catalog import MODELS
from tests.support import ROOT

NUMERICS = {
    "numpy",
    "scipy",
    "numba",
    "polars",
    "formulaic",
    "arviz_stats",
    "pydantic",
    "threadpoolctl",
}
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


def test_schemas_take_only_declarations_from_estimation():
    taken = {name[2] for _, name in imports("schemas") if name[:2] == ["mansard", "estimation"]}
    assert taken == {"catalog", "contract"}


def test_declarations_import_no_numerical_library():
    """Every command reads them."""
    script = "import sys, mansard.estimation.catalog; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert NUMERICS & set(imported) == {"pydantic"}


@pytest.mark.parametrize("name", MODELS)
def test_every_model_has_the_same_shape(name):
    folder, model = ROOT / "estimation" / name, MODELS[name]
    for file in (
        "declaration",
        "settings",
        "data",
        "model",
        "fit",
        "evidence",
        "reference/simulate",
    ):
        assert (folder / f"{file}.py").exists()
    assert (folder / "reference/replicate.py").exists() == bool(model.paper)
    assert set(model.reads) <= set(list(MODELS)[: list(MODELS).index(name)])
    # A run of all markets cannot yet gather the runs of single markets.
    assert not model.pooled or all(MODELS[other].pooled for other in model.reads)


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
