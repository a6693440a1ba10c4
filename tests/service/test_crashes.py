"""Kills, a full disk, rival writers and readers lose nothing and duplicate nothing."""

import multiprocessing
import random
import resource
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import duckdb
import pytest

from mansard.flows.pipeline.steps import Steps
from mansard.warehouse.project import Project
from mansard.warehouse.publication import building
from mansard.warehouse.writer import writer
from tests.support import MANSARD, ROOT, Workbench, code_blocks, command, listings

WHOLE = """
SELECT
    (SELECT count(*) FROM results.runs WHERE (status = 'succeeded')
        <> (run_id IN (SELECT run_id FROM results.market_heat))) AS half_runs,
    (SELECT count(*) - count(DISTINCT (run_id, frequency, period)) FROM results.market_heat)
        AS doubles"""
READER = f"""
import duckdb, select, sys
seen = set()
while not select.select([sys.stdin], [], [], 0)[0]:
    with duckdb.connect(sys.argv[1], read_only=True) as connection:
        assert connection.sql({WHOLE!r}).fetchall() == [(0, 0)]
        seen |= set(connection.sql("SELECT run_id FROM latest.runs").fetchall())
print(len(seen))
"""


def run_and_exit(root):
    sys.exit(command("-C", root, "run", "--direct").code)


@pytest.fixture(scope="module")
def start():
    """Start a command in a process whose imports are done, so that kills land in the work."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        [
            "great_expectations",
            "alembic.command",
            "mansard.flows.orchestration.launch",
            "mansard.estimation.heat.fit",
            __name__,
        ]
    )

    def start(bench):
        process = context.Process(target=run_and_exit, args=[bench.root])
        process.start()
        return process

    return start


@pytest.mark.parametrize("enough", [9, pytest.param(30, marks=pytest.mark.slow)])
def test_kills_at_random_moments(start, tmp_path, enough):
    killed, calm = (Workbench(tmp_path / name / "project") for name in ("killed", "calm"))
    for bench in (killed, calm):
        bench.only("heat")
    moments, n_kills, n_files, seconds = random.Random(0), 0, 0, 0.0
    while n_kills < enough:
        if not killed.root.joinpath("warehouse.duckdb").exists() or n_kills % 3 == 0:
            rows = [row for m in "ABC" for row in listings(40, f"{m}{n_files}-", market=m)]
            for bench in (killed, calm):
                bench.drop(f"listings/{n_files}.csv", rows)
            n_files += 1
        if not seconds:
            timed = start(calm)
            began = time.monotonic()
            timed.join()
            seconds = time.monotonic() - began
        process = start(killed)
        process.join(moments.uniform(0, seconds))
        process.kill()
        process.join()
        n_kills += process.exitcode == -signal.SIGKILL
        if (killed.root / "reporting.duckdb").exists():
            assert killed.sql(WHOLE) == [{"half_runs": 0, "doubles": 0}]

    for bench in (killed, calm):
        bench.run()
        bench.ok("status")
    assert killed.private(WHOLE) == [{"half_runs": 0, "doubles": 0}]
    assert len(killed.private("FROM core.listings")) == 120 * n_files
    assert killed.column("SELECT rows_loaded FROM quality.loads") == [120] * n_files
    assert set(killed.column("SELECT status FROM results.runs")) <= {"succeeded", "interrupted"}
    results = "SELECT * EXCLUDE run_id FROM latest.market_heat ORDER BY ALL"
    assert killed.sql(results) == calm.sql(results)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    bench = Workbench(tmp_path_factory.mktemp("crashes") / "project")
    bench.only("heat")
    bench.ingest("listings", listings(60))
    bench.run()
    return bench.root


@pytest.fixture
def bench(original, tmp_path):
    """A project with results."""
    return Workbench(shutil.copytree(original, tmp_path / "project"))


@pytest.mark.parametrize("limit", [2_000, 1_000_000])
def test_a_full_disk(bench, limit):
    """A cap on the size of files fails writes as a full disk does: of runs, or of publishing."""

    def cap():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    before = (bench.root / "reporting.duckdb").read_bytes()
    ran = bench.spawn("run", "--direct", "--force", preexec_fn=cap)
    said = ran.communicate()[0]
    assert (ran.returncode, "Traceback" in said) == (1, False), said
    assert (bench.root / "reporting.duckdb").read_bytes() == before
    bench.run()
    bench.ok("status")
    assert bench.sql(WHOLE) == [{"half_runs": 0, "doubles": 0}]


@pytest.mark.parametrize("n_publishes", [6, pytest.param(20, marks=pytest.mark.slow)])
def test_readers_neither_block_nor_see_half_of_a_publish(bench, n_publishes):
    path = bench.root / "reporting.duckdb"
    line = [sys.executable, "-c", READER, path]
    poller = subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    with duckdb.connect(path, read_only=True) as idle:
        for _ in range(n_publishes):
            bench.run(options=["--force"])
        assert idle.sql("SELECT run_id FROM latest.runs").fetchall() == [(1,)]
    assert int(poller.communicate()[0]) > 1
    assert poller.returncode == 0
    assert bench.column("SELECT run_id FROM latest.runs") == [n_publishes + 1]


def test_a_second_writer_waits_and_says_for_whom(bench):
    line = [*MANSARD, "-C", bench.root, "pin", "1"]
    with writer(Project.open(bench.root), "a long job"):
        waiting = subprocess.Popen(line, stderr=subprocess.PIPE, text=True)
        assert "(a long job)" in waiting.stderr.readline()
        impatient = bench("run", "--direct", "--set", "warehouse.lock_timeout_seconds=0")
        assert "still held by process" in impatient.err
        assert waiting.poll() is None
    assert waiting.wait() == 0


def test_two_runs_at_once_do_the_work_once(bench, start):
    bench.drop("listings/new.csv", listings(30, "N"))
    rivals = [start(bench) for _ in range(2)]
    assert [each.join() or each.exitcode for each in rivals] == [0, 0]
    assert bench.column("SELECT rows_loaded FROM quality.loads") == [60, 30]
    assert bench.column("SELECT status FROM results.runs") == ["succeeded"] * 2


def test_a_log_left_beside_the_published_file_is_moved_aside(bench):
    (bench.root / "reporting.duckdb.wal").write_bytes(b"of the old file")
    bench.run(options=["--force"])
    assert bench.column("SELECT run_id FROM latest.runs") == [2]
    assert (bench.root / "reporting.duckdb.wal.stale").exists()


def test_publishing_under_the_rules_of_windows(bench, monkeypatch):
    """It replaces no file that is read-only or open. Here one is open for so many tries."""
    replace, published, n_busy = Path.replace, bench.root / "reporting.duckdb", [2]

    def as_on_windows(path, target):
        if target == published:
            n_busy[0] -= 1
            if n_busy[0] >= 0 or not published.stat().st_mode & 0o200:
                raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    bench.run(options=["--force"])
    n_busy[0] = 99
    monkeypatch.setattr(building, "SWAP_SECONDS", 0)
    assert "Close the programs" in bench("pin", 1).err
    assert bench.column("SELECT run_id FROM latest.runs") == [2]
    assert published.stat().st_mode & 0o777 == 0o444


def test_the_manuals_reader_is_fresh_beside_an_open_connection(bench, monkeypatch):
    [recipe] = code_blocks(ROOT / "docs/operations.md", "python")
    monkeypatch.chdir(bench.root)
    with duckdb.connect("reporting.duckdb", read_only=True):
        bench.run(options=["--force"])
        with duckdb.connect("reporting.duckdb", read_only=True) as reconnected:
            assert reconnected.sql("SELECT run_id FROM latest.runs").fetchall() == [(1,)]
        exec(recipe.replace("homes/", ""), names := {})
    assert set(names["heat"]["run_id"]) == {2}


def test_a_file_that_is_still_growing_is_left_for_later(bench):
    path, done = bench.root / "inbox/listings/slow.csv", threading.Event()

    def grow():
        while not done.wait(0.02):
            with path.open("a") as file:
                file.write("300000\n")

    path.write_text("list_price\n")
    copying = threading.Thread(target=grow)
    copying.start()
    try:
        assert "still being written" in bench.run(options=["--set", "inbox.settle_seconds=2"]).err
    finally:
        done.set()
        copying.join()
    assert len(bench.sql("FROM quality.loads")) == 1
    assert [each.status for each in Steps().ingest(Project.open(bench.root))] == ["loaded"]
