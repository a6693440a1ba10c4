"""Commands and settings, as someone at a terminal meets them."""

import re
import subprocess
import sys

import duckdb
import pytest

from mansard.schemas.settings.project import Settings
from mansard.schemas.settings.text import parse_settings, template
from tests.support import Workbench, command, listings


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    bench = Workbench(tmp_path_factory.mktemp("commands") / "project")
    bench.ingest("listings", listings(120), "--market", "=Bay")
    bench.run("heat")
    return bench


def test_the_template_uncommented_gives_the_defaults():
    assert parse_settings(re.sub(r"(?m)^# (\w+ = )", r"\1", template())) == Settings()


def test_init_leaves_an_existing_project_alone(bench):
    bench.configure("seed = 7")
    assert "already a project" in command("init", bench.root).out
    assert (bench.root / "mansard.toml").read_text() == "seed = 7"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[models.heat]\nwindow_month = 3", "Did you mean models.heat.window_months?"),
        ("[models.heat]\nwindow_months = 0", "models.heat.window_months = 0"),
        ("[models.repeat_sales]\nfrequency = 'week'", "'month', 'quarter' or 'year'"),
        ("min_price = 5", "Did you mean quality.min_price?"),
        ("seed = ", "not valid TOML"),
    ],
)
def test_a_mistyped_setting_is_named_and_changes_nothing(bench, text, words):
    bench.configure(text)
    for arguments in (("run", "--direct"), ("ingest", "listings", bench.file(listings(3)))):
        ran = bench(*arguments)
        assert (ran.code, words in ran.err) == (1, True), ran.err
    assert not list(bench.root.glob("*.duckdb"))


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (("run", "--direct", "--model", "heet"), 1, "Did you mean heat?"),
        (("run", "--direct", "--market", "Bay"), 1, "=Bay"),
        (("run", "--direct", "--set", "sead=1"), 1, "Did you mean seed?"),
        (("ingest", "houses", "x.csv"), 2, "listings"),
        (("ingest", "listings", "absent.csv"), 1, "absent.csv does not exist"),
        (("sql", "SELECT nothing FROM latest.runs"), 1, "nothing"),
        (("sql", "DELETE FROM results.runs"), 1, "read-only"),
        (("sql", "FROM 'mansard.toml'"), 1, "error"),
    ],
)
def test_errors_name_the_cause(published, arguments, code, words):
    ran = published(*arguments)
    assert (ran.code, words in ran.err, "Traceback" in ran.err) == (code, True, False), ran.err


def test_a_folder_that_is_no_project(tmp_path):
    assert "mansard init" in command("-C", tmp_path, "status").err


def test_sql_formats(published):
    query = "SELECT market, -1.5::DOUBLE AS x, NULL AS y FROM latest.runs"
    assert published.sql(query) == [{"market": "=Bay", "x": -1.5, "y": None}]
    assert published.ok("sql", query, "--format", "csv").out == "market,x,y\n'=Bay,-1.5,\n"
    assert published.ok("sql", query).out.splitlines()[2].split() == ["=Bay", "-1.5"]


def test_every_published_column_has_a_comment(published):
    bare = published.column(
        "SELECT table_name || '.' || column_name FROM duckdb_columns() "
        "WHERE database_name = 'reporting' AND NOT internal AND coalesce(comment, '') = ''"
    )
    assert bare == []


def test_the_published_file_opens_under_any_name(published, tmp_path):
    copy = tmp_path / "other.duckdb"
    copy.write_bytes((published.root / "reporting.duckdb").read_bytes())
    with duckdb.connect(copy, read_only=True) as connection:
        assert connection.sql("SELECT DISTINCT market FROM latest.market_heat").fetchall() == [
            ("=Bay",)
        ]


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "FROM latest.runs"], ["runs"]])
def test_quick_commands_import_nothing_slow(published, arguments):
    line = [sys.executable, "-X", "importtime", "-m", "mansard", "-C", published.root, *arguments]
    ran = subprocess.run(line, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"\| +(\w+)$", ran.stderr, re.MULTILINE))
    assert "typer" in imported
    assert not imported & {"prefect", "great_expectations", "numba", "scipy", "sqlalchemy"}
