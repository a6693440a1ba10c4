"""`mansard run` under Prefect: with a server of its own, and on a Dask cluster."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
import tomllib
from contextlib import closing
from importlib.metadata import version

import distributed
import psutil
import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from mansard.flows.service import backend
from mansard.warehouse.project import Project
from tests.faults.sitecustomize import BROKEN, SLOW
from tests.service.serving import age
from tests.support import ROOT, eventually, free_port, listings, with_faults

DEPENDENCIES = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
RESULTS = "SELECT * EXCLUDE run_id FROM latest.parameters ORDER BY ALL"


def markets(**sizes):
    return [row for name, n in sizes.items() for row in listings(n, name, market=name)]


@pytest.fixture(scope="module")
def prefect_home(tmp_path_factory):
    return tmp_path_factory.mktemp("prefect")


@pytest.fixture
def bench(bench, prefect_home):
    """The projects share Prefect's database, which takes seconds to create."""
    (Project.open(bench.root).private / "prefect").symlink_to(prefect_home)
    return bench


def test_an_interrupted_run_is_taken_up_and_one_failure_stops_no_other(bench, tmp_path):
    bench.only("heat")
    bench.ingest("listings", markets(Broken=BROKEN, Slow=SLOW, Sound=90))
    first = bench.spawn("run", env=with_faults(tmp_path))
    eventually((tmp_path / f"calls-{SLOW}").exists)
    family = psutil.Process(first.pid).children(recursive=True)
    first.send_signal(signal.SIGINT)
    assert (first.wait(120), "Interrupted" in first.stdout.read()) == (130, True)
    eventually(
        lambda: all(not p.is_running() or p.status() == psutil.STATUS_ZOMBIE for p in family)
    )

    assert age(bench, "Interrupted", days=91)
    (tmp_path / "go").touch()
    second = bench.spawn("run", env=with_faults(tmp_path))
    said = second.communicate(timeout=300)[0]
    assert (second.returncode, "Traceback" in said) == (1, False), said
    assert "heat / Broken failed: ZeroDivisionError" in said
    assert bench.column("SELECT market FROM latest.runs ORDER BY 1") == ["Slow", "Sound"]
    slow = bench.column("SELECT status FROM results.runs WHERE market = 'Slow' ORDER BY run_id")
    assert slow == ["interrupted", "succeeded"]
    with closing(sqlite3.connect(bench.root / ".mansard/prefect/prefect.db")) as prefect:
        states = prefect.execute("SELECT state_name FROM flow_run ORDER BY created").fetchall()
        tasks = prefect.execute("SELECT name, state_name FROM task_run").fetchall()
    # The interrupted one was old enough to be pruned.
    assert (states[-1], ("Interrupted",) in states) == (("Failed",), False)
    assert {("heat / Broken", "Failed"), ("publish", "Completed")} <= set(tasks)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two worker processes, on loopback."""
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    lines = [["scheduler", "--port", str(port), *local]]
    lines += [["worker", address, "--nthreads", "1", "--no-nanny", *local]] * 2
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *line],
            env=with_faults(tmp_path, POLARS_MAX_THREADS="1"),
            cwd=tmp_path,
            stderr=subprocess.DEVNULL,
        )
        for line in lines
    ]
    try:
        with distributed.Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, [each.pid for each in processes[1:]]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_gives_the_same_numbers_and_survives_a_killed_worker(bench, cluster, tmp_path):
    address, workers = cluster
    bench.only("heat")
    bench.ingest("listings", markets(East=90, North=300, Slow=SLOW, West=150))
    bench.run()
    local = bench.sql(RESULTS)

    running = bench.spawn("run", "--force", "--set", f"dask.address={address}")
    calls = tmp_path / f"calls-{SLOW}"
    [victim] = eventually(lambda: calls.exists() and calls.read_text().split())
    assert int(victim) in workers
    os.kill(int(victim), signal.SIGKILL)
    (tmp_path / "go").touch()
    said = running.communicate(timeout=300)[0]
    assert running.returncode == 0, said
    assert sorted(map(int, calls.read_text().split())) == sorted(workers)
    assert bench.column("SELECT min(run_id) FROM latest.runs") == [5]
    assert bench.sql(RESULTS) == local


NEAR, FAR = "http://127.0.0.1:1/api", "https://cloud.invalid/api"


@pytest.mark.parametrize(
    ("url", "variables", "is_up", "used", "words"),
    [
        (FAR, {}, None, None, "stay on this machine. To send them there, set PREFECT_PROFILE=a"),
        (FAR, {"PREFECT_PROFILE": "a"}, True, FAR, "cloud.invalid, as your Prefect profile a says"),
        (FAR, {"PREFECT_API_URL": NEAR}, True, NEAR, "127.0.0.1, as PREFECT_API_URL says"),
        (FAR, {"PREFECT_API_URL": ""}, None, None, ""),
        (NEAR, {}, True, NEAR, "127.0.0.1, as your Prefect profile a says"),
        (NEAR, {}, False, None, ""),
    ],
)
def test_runs_leave_the_machine_only_when_asked_and_the_log_says_where_they_go(
    bench, monkeypatch, url, variables, is_up, used, words
):
    """No request is sent. Where `is_up` is None, the server must not even be asked."""
    profiles = bench.file(f'active = "a"\n[profiles.a]\nPREFECT_API_URL = "{url}"', "p.toml")
    asked, said = [], []
    monkeypatch.setattr(os, "environ", {"PREFECT_PROFILES_PATH": str(profiles), **variables})
    monkeypatch.setattr(backend, "is_up", lambda url, seconds=0: asked.append(url) or is_up)
    monkeypatch.setattr(backend.log, "info", lambda text, *values: said.append(text % values))
    assert backend.users_api(Project.open(bench.root)) == used == os.environ.get("PREFECT_API_URL")
    assert (bool(asked), len(said)) == (is_up is not None, bool(words))
    assert words in "".join(said)


def test_no_private_module_or_worker_of_prefect_is_used():
    sources = "".join(path.read_text() for path in (ROOT / "flows").rglob("*.py"))
    assert not re.findall(r"prefect(?:\.\w+)*\._\w+|\w+Worker\b", sources)


def test_prefect_is_pinned_to_the_minor_release_that_is_tested():
    [pin] = [each for each in map(Requirement, DEPENDENCIES) if each.name == "prefect"]
    tested = Version(version("prefect"))
    assert tested in pin.specifier
    assert f"{tested.major}.{tested.minor + 1}" not in pin.specifier
