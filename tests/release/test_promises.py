"""What was released keeps working, and its warehouses open whole."""

import json
import signal
import subprocess
import sys
import tarfile
from pathlib import Path

import duckdb
import pytest

from mansard.schemas.inputs.kinds import KINDS
from mansard.schemas.migrations import FORMAT_VERSION
from mansard.schemas.settings.project import Settings
from mansard.schemas.settings.text import parse_settings, sections
from mansard.warehouse.relations.snapshot import INPUT_SETTINGS
from tests.release import freeze
from tests.support import ROOT, Workbench

HERE = Path(__file__).parent
FORMATS = (1, 2)
SURFACES = {n: json.loads((HERE / f"format_{n}.json").read_text()) for n in FORMATS}
DEMOS = ROOT.parent / "shared/released"
KILLED_IN_MIGRATION = """
import os, signal, sys, sqlalchemy as sa
from mansard.cli import main

@sa.event.listens_for(sa.Engine, "after_cursor_execute")
def die(connection, cursor, statement, *rest):
    if sys.argv[2] in statement:
        os.kill(os.getpid(), signal.SIGKILL)

main(["-C", sys.argv[1], "pin", "1"])
"""


def unpacked(archive, folder):
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="data")
    return Workbench(folder)


@pytest.fixture(params=FORMATS, ids="format {}".format)
def version(request):
    return request.param


@pytest.fixture
def old(version, tmp_path):
    return unpacked(HERE / f"format_{version}.tar.xz", tmp_path / "old")


def shape(bench, name="warehouse.duckdb"):
    with duckdb.connect(bench.root / name, read_only=True) as connection:
        return dict(connection.sql(freeze.COLUMNS).fetchall())


def contents(bench, tables):
    """The number of rows and a hash of them, over the given columns of each table."""
    query = "SELECT count(*), sum(hash({})) FROM {}"
    with duckdb.connect(bench.root / "warehouse.duckdb", read_only=True) as connection:
        return {
            table: connection.sql(
                query.format(", ".join(f'"{each.split()[0]}"' for each in columns), table)
            ).fetchone()
            for table, columns in tables.items()
        }


def test_every_command_option_and_field_is_still_there(version):
    today = freeze.commands()
    for command, options in SURFACES[version]["commands"].items():
        assert set(options) <= set(today[command])
    for kind, fields in SURFACES[version]["fields"].items():
        assert all(name in KINDS[kind] for name in fields)


def test_every_setting_still_takes_its_released_value(version):
    for name, value in SURFACES[version]["settings"].items():
        kept = parse_settings(f"{name} = {value}")
        for part in name.split("."):
            kept = kept[part] if isinstance(kept, dict) else getattr(kept, part)
        assert json.loads(json.dumps(kept)) == json.loads(value), name


def test_each_new_setting_that_shapes_results_says_how_older_runs_behaved(version):
    released = {name.rpartition(".")[0] for name in SURFACES[version]["settings"]}
    for name, section in sections(Settings()):
        if name in INPUT_SETTINGS or (name.startswith("models.") and name in released):
            for key, field in type(section).model_fields.items():
                if not (field.exclude or f"{name}.{key}" in SURFACES[version]["settings"]):
                    assert "formerly" in (field.json_schema_extra or {}), f"{name}.{key}"


@pytest.mark.parametrize("is_demo", [False, True], ids=["small", "demo"])
def test_a_released_project_opens_whole(version, is_demo, tmp_path, bench):
    archive = DEMOS / f"format-{version}.tar.xz" if is_demo else HERE / f"format_{version}.tar.xz"
    if not archive.exists():
        pytest.skip("../shared/released is absent")
    old = unpacked(archive, tmp_path / "old")
    tables = shape(old)
    del tables["main.alembic_version"], tables["results.pins"]
    before = contents(old, tables)
    old.ok("pin", 1)
    assert old.private("FROM alembic_version") == [{"version_num": str(FORMAT_VERSION)}]
    assert contents(old, tables) == before
    bench.private("SELECT 1")
    assert {k: set(v) for k, v in shape(old).items()} == {
        k: set(v) for k, v in shape(bench).items()
    }

    # New columns come last, for programs that read them by position.
    published = shape(old, "reporting.duckdb")
    for table, columns in SURFACES[version]["columns"].items():
        assert published[table][: len(columns)] == columns, table
    answered = [bool(old.sql(query)) for query in SURFACES[version]["cookbook"]]
    assert all(answered) if is_demo else any(answered)
    if is_demo:
        for line in (DEMOS / f"format-{version}.txt").read_text().splitlines():
            if line.startswith("rows "):
                _, table, n_rows = line.split()
                assert old.column(f"SELECT count(*) FROM {table}") == [int(n_rows)]
    is_untested = "An earlier release gave it" in (old.root / "report.html").read_text()
    assert is_untested == (version == 1)


@pytest.mark.parametrize("command", ["status", "report"])
def test_a_file_that_the_release_published_is_renewed_when_needed(old, version, command):
    assert old.column("SELECT run_id FROM latest.runs ORDER BY 1") == [1, 2]
    assert {"status": "heat", "report": "report.html"}[command] in old(command).out
    assert old.column("SELECT format_version()") == [FORMAT_VERSION]
    assert old.column("SELECT count(*) > 0 FROM latest.headlines") == [version > 1]


def test_the_released_commands_work_on_it_and_load_nothing_twice(old, version, tmp_path):
    assert "window_months" in old.ok("diff", 1, 3).out
    assert len(json.loads(old.ok("runs", "--all", "--format", "json").out)) == 3
    old.ok("unpin", 1)
    old.run("heat", "repeat_sales")
    assert old.column("SELECT count(*) FROM quality.loads") == [6]
    assert old.column("SELECT min(run_id) FROM latest.runs") == [4]
    old.ok("export", tmp_path / "files", "--format", "csv")
    assert {f"{table}.csv" for table in SURFACES[version]["columns"]} <= {
        path.name for path in (tmp_path / "files").iterdir()
    }

    # Tomorrow's exports repeat today's rows, which must be known again.
    counts = "SELECT count(*) AS n FROM current_{}"
    for kind in ("listings", "deeds", "mortgages"):
        lines = (old.root / "inbox" / kind / f"{kind}.csv").read_text().splitlines()
        old.ingest(kind, old.file("\n".join(lines[:-1]), f"{kind}_again.csv"))
        assert old.private(counts.format(kind), f"current_{kind}") == [{"n": len(lines) - 1}]


def test_rerun_repeats_a_released_run_or_says_that_the_model_has_changed(old):
    for run_id in (1, 2, 3):
        assert "is reproduced" in old.ok("rerun", run_id).out
    old.private("UPDATE results.parameters SET estimate = estimate + 0.01 WHERE run_id = 1")
    ran = old("rerun", 1)
    assert (ran.code, "heat model has changed" in ran.err) == (1, True)


@pytest.mark.slow
def test_rerun_repeats_the_runs_of_format_2_that_fitted_another_model_themselves(tmp_path):
    if not (archive := DEMOS / "format-2.tar.xz").exists():
        pytest.skip("../shared/released is absent")
    old = unpacked(archive, tmp_path / "old")
    for run in old.private("FROM results.runs WHERE model = 'repeat_sales'"):
        assert "is reproduced" in old.ok("rerun", run["run_id"]).out
    # Format 2 counted the days between a home's listings as days for sale, so seller's rows differ.
    [run, *_] = old.private("FROM results.runs WHERE model = 'seller' ORDER BY run_id")
    ran = old("rerun", run["run_id"])
    assert (ran.code, "reservation_to_list" in ran.out) == (1, True)
    assert "or the rules that give it its rows" in ran.err


@pytest.mark.parametrize("after", ["ADD COLUMN", "run_sources", f"version_num='{FORMAT_VERSION}'"])
def test_a_killed_migration_leaves_the_old_format_whole(old, after):
    tables = shape(old)
    before = contents(old, tables)
    killed = subprocess.run([sys.executable, "-c", KILLED_IN_MIGRATION, old.root, after])
    assert killed.returncode == -signal.SIGKILL
    assert (shape(old), contents(old, tables)) == (tables, before)
    old.ok("pin", 1)
    assert "results.run_sources" in shape(old)
