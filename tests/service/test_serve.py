"""One `mansard serve` through a working life. The tests of this file follow one another."""

import functools
import http.server
import os
import re
import signal
import threading
import time
from datetime import UTC, datetime, timedelta

import httpx
import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests import browser
from tests.faults.sitecustomize import BROKEN, FLAKY, SLOW, UNRELIABLE
from tests.feeds.reso_server import Reso
from tests.service.serving import Service, age
from tests.support import Workbench, as_csv, free_port, listings, with_faults

SETTINGS = """
serve.retry_delay_seconds = 0
inbox.cron = "0 0 1 1 *"
models.heat.cron = "30 4 1 1 *"
models.heat.timezone = "America/Chicago"
"""
FEED = """
[sources.mls]
reso_url = "{}/Property"
token_env = "MLS_TOKEN"
request_seconds = 0
backoff_seconds = 0
"""
ODD_NAME = "<b>Bay</b> ![x](y)"


@pytest.fixture(scope="module")
def mls():
    """A feed that stalls after its first page, until it is let go."""
    with Reso() as server:
        for i in range(15):
            server.put(f"K{i}", f"2024-01-{i + 1:02d}T00:00:00Z", ListPrice=3e5, City=ODD_NAME)
        server.go = threading.Event()
        server.before_page = lambda n: n > 1 and not server.go.wait(100) and 503
        yield server
        server.go.set()


@pytest.fixture(scope="module")
def services(tmp_path_factory, mls):
    bench = Workbench(tmp_path_factory.mktemp("serve") / "My Homes")
    bench.only("heat", settings=SETTINGS + FEED.format(mls.url))
    started = [Service(bench, MLS_TOKEN=mls.token)]
    yield started
    started[-1].end(signal.SIGTERM)


@pytest.fixture
def service(services):
    return services[-1]


def runs(service, market):
    return service.rows(f"FROM results.runs WHERE market = '{market}' ORDER BY run_id")


def test_each_model_has_its_schedule(service):
    [schedule] = service.deployment("heat")["schedules"]
    assert service.deployment("heat")["name"] == "my-homes-heat"
    assert (schedule["schedule"]["cron"], schedule["schedule"]["timezone"]) == (
        "30 4 1 1 *",
        "America/Chicago",
    )
    assert service.names() == {"my-homes-inbox", "my-homes-feeds", "my-homes-heat"}


def test_runs_are_forked_from_a_process_without_duckdbs_or_polars_threads(service):
    service.until(lambda: service.flow_runs("feeds", "Running"))
    children = psutil.Process(service.process.pid).children()
    [origin] = [each for each in children if "preloaded" in " ".join(each.cmdline())]
    libraries = " ".join(each.path for each in origin.memory_maps())
    assert [name in libraries for name in ("pandas", "duckdb", "polars")] == [True, False, False]


def test_a_dropped_file_becomes_results_once_it_is_whole(service):
    text = as_csv(listings(120, market=ODD_NAME))
    with (service.bench.root / "inbox/listings/bay.csv").open("w") as file:
        file.write(text[:3_000])
        file.flush()
        (service.bench.root / "inbox/listings/bad.csv").write_text("Colour\nred\n")
        service.until(lambda: service.flow_runs("inbox", "Failed"))
        file.write(text[3_000:])
    [row] = service.until(lambda: service.rows("FROM latest.market_heat WHERE frequency = 'year'"))
    assert (row["market"], row["n_sales"]) == (ODD_NAME, 120)


def test_a_long_pull_held_none_of_that_up_and_shows_its_progress(service):
    [pulling] = service.flow_runs("feeds", "Running")
    [bar] = service.until(lambda: service.of_flow_run("artifacts", pulling["id"]))
    assert (bar["type"], "10 records" in bar["description"]) == ("progress", True)
    assert "sources.mls is being pulled" in service.bench("status").out
    assert "sources.mls: 10 records" in service.log.read_text()


def test_a_refused_file_is_reported_once(service):
    tick = service.start("inbox")
    service.until(lambda: service.state(tick)["type"] == "COMPLETED")
    loads = service.rows("SELECT file_name, status FROM quality.loads ORDER BY ALL")
    assert [tuple(row.values()) for row in loads] == [("bad.csv", "refused"), ("bay.csv", "loaded")]
    assert len(service.flow_runs("inbox", "Failed")) == 1
    status = service.bench("status")
    assert (status.code, "bad.csv" in status.out) == (1, True)
    (service.bench.root / "inbox/listings/bad.csv").unlink()
    service.bench.ok("status")


def test_the_end_of_a_pull_runs_the_models(service, mls):
    service.until(lambda: service.flow_runs("heat", "Completed"))
    mls.go.set()
    service.until(lambda: len(service.flow_runs("heat", "Completed")) == 2)
    assert service.rows("SELECT rows_loaded FROM quality.loads WHERE source = 'mls'") == [
        {"rows_loaded": 15}
    ]
    names = {run["name"] for run in service.post("/flow_runs/filter") if run["end_time"]}
    assert names >= {"inbox (on request)", "feeds (catching up)", "heat (new data)"}
    assert all("(" in name for name in names)
    in_an_hour = {"scheduled_time": (datetime.now(UTC) + timedelta(hours=1)).isoformat()}
    service.later = service.start("heat", state={"type": "SCHEDULED", "state_details": in_an_hour})


def test_the_later_edit_of_a_schedule_wins_and_is_logged(service):
    heat, inbox = (f"/deployments/{service.deployment(name)['id']}" for name in ("heat", "inbox"))
    in_ui = {"schedules": [{"schedule": {"cron": "7 7 1 1 *"}}]}
    service.send("PATCH", inbox, in_ui)
    service.send("PATCH", heat, in_ui | {"parameters": {"force": False}})
    service.bench.configure("sead = 1")
    service.until(lambda: "Did you mean seed?" in service.log.read_text())
    service.bench.only("heat", settings=SETTINGS.replace("30 4", "45 6"))
    service.until(lambda: "Following the changed" in service.log.read_text())
    heat, inbox, log = *map(service.deployment, ("heat", "inbox")), service.log.read_text()
    assert [each["schedule"]["cron"] for each in heat["schedules"] + inbox["schedules"]] == [
        "45 6 1 1 *",
        "7 7 1 1 *",
    ]
    assert (heat["parameters"], heat["tags"]) == ({"force": False}, ["mansard"])
    assert (
        "`45 6 1 1 * America/Chicago`. A schedule edited here applies until" in heat["description"]
    )
    assert "(45 6 1 1 * America/Chicago) replaces the UI's (7 7 1 1 * UTC)" in log
    assert "inbox: the UI's schedule (7 7 1 1 * UTC) applies" in log
    assert service.names() == {"my-homes-inbox", "my-homes-heat"}
    service.bench.only("heat", settings=SETTINGS.replace("30 4", "50 6"))
    service.until(lambda: "replaces its earlier one (45 6" in service.log.read_text())


def test_a_failed_model_fails_the_flow_run_after_the_others_have_published(service):
    sizes = {"Broken": BROKEN, "Shaky": UNRELIABLE, "Flaky": FLAKY, ODD_NAME: 30}
    rows = [row for name, n in sizes.items() for row in listings(n, name[1], market=name)]
    service.bench.drop("listings/more.csv", rows)
    [failed] = service.until(lambda: service.flow_runs("heat", "Failed"))
    assert "heat / Broken failed" in failed["state"]["message"]
    statuses = {name: runs(service, name)[-1]["status"] for name in sizes}
    assert list(statuses.values()) == ["failed", "unreliable", "succeeded", "succeeded"]
    assert runs(service, "Broken")[0]["prefect_flow_run_id"] == failed["id"]
    calls = [len((service.faults / f"calls-{n}").read_text().split()) for n in (BROKEN, FLAKY)]
    assert calls == [1, 2]
    logs = {"logs": {"flow_run_id": {"any_": [failed["id"]]}}}
    service.until(lambda: "on purpose" in str(service.post("/logs/filter", **logs)))

    def events():
        found = service.post("/events/filter", filter={"event": {"prefix": ["mansard.run."]}})
        return {(each["event"], each["resource"]["mansard.market"]) for each in found["events"]}

    expected = {("mansard.run.failed", "Broken"), ("mansard.run.unreliable", "Shaky")}
    service.until(lambda: events() == expected)


def test_the_ui_tells_the_story(service):
    [failed] = service.flow_runs("heat", "Failed")
    before = runs(service, ODD_NAME)[-2]["run_id"]
    with browser.page(viewport={"width": 1500, "height": 1100}) as (page, foreign):
        announced = re.search(r"The UI is at (\S+)\.", service.log.read_text())[1]
        page.goto(f"{announced}/runs/flow-run/{failed['id']}")
        page.get_by_role("tab", name="Task Runs").click()
        page.get_by_role("link", name="heat / Broken").wait_for()
        assert page.get_by_text("will be removed").count() == 0
        page.screenshot(path=service.faults / "tasks.png")
        artifacts = {each["key"]: each for each in service.of_flow_run("artifacts", failed["id"])}
        for name, words in [
            ("headlines", f"points since run {before}"),
            ("quality", "more.csv"),
            ("diagnostics", "failed: ZeroDivisionError"),
        ]:
            page.goto(
                f"{service.ui}/v2/artifacts/artifact/{artifacts[f'my-homes-heat-{name}']['id']}"
            )
            page.get_by_role("cell", name=words).first.wait_for()
            page.screenshot(path=service.faults / f"{name}.png")
        assert page.get_by_role("cell", name=ODD_NAME).count() > 0
        page.goto(f"{announced}/deployments/deployment/{service.deployment('heat')['id']}")
        page.get_by_role("tab", name="Description").click()
        page.get_by_text("A schedule edited here applies until").wait_for()
        page.screenshot(path=service.faults / "deployment.png")
    assert foreign == []


def test_a_run_is_named_before_it_is_due(service):
    service.until(lambda: service.flow_run(service.later)["name"] == "heat (on request)")


def test_a_page_of_another_origin_cannot_call_the_api(service, tmp_path):
    (tmp_path / "index.html").write_text("<p>Elsewhere")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    script = """async api => {
        const body = JSON.stringify({name: "planted"});
        await fetch(api + "/flows/", {method: "POST", mode: "no-cors", body: new Blob([body])});
        return fetch(api + "/admin/version").then(() => "read", () => "blocked");
    }"""
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as elsewhere:
        threading.Thread(target=elsewhere.serve_forever, daemon=True).start()
        with browser.page() as (page, _):
            page.goto(f"http://127.0.0.1:{elsewhere.server_port}/")
            assert page.evaluate(script, service.url) == "blocked"
        elsewhere.shutdown()
    assert "planted" not in [flow["name"] for flow in service.post("/flows/filter")]
    assert service.client.get("/health", headers={"Host": "rebound.example"}).status_code == 403
    with pytest.raises(InvalidStatus):
        connect(f"ws{service.url[4:]}/events/out", origin="http://other.example", proxy=None)


def test_the_api_cannot_choose_a_folder_or_a_cluster(service):
    refused = service.start("heat", parameters={"overrides": ["dask.address=tcp://127.0.0.1:1"]})
    service.until(lambda: service.state(refused)["type"] == "FAILED")
    assert "models.heat.* only" in service.state(refused)["message"]


def test_a_command_reports_to_the_running_server(service):
    ran = service.bench.spawn(
        "run", "--market", "Flaky", "--force", env=with_faults(service.faults)
    )
    assert ran.wait() == 0, ran.stdout.read()
    flow_run_id = runs(service, "Flaky")[-1]["prefect_flow_run_id"]
    found = service.flow_run(flow_run_id)
    assert (found["name"], found["state_name"]) == (
        "all models in Flaky (command line)",
        "Completed",
    )
    second = service.bench("serve")
    assert (second.code, "Another `mansard serve`" in second.err) == (1, True)


def test_missed_ticks_do_not_pile_up(service):
    service.bench.drop("listings/slow.csv", listings(SLOW, "S", market="Slow"))
    service.until((service.faults / f"calls-{SLOW}").exists)
    [running] = service.flow_runs("heat", "Running")
    [bar] = service.until(lambda: service.of_flow_run("artifacts", running["id"]))
    assert (bar["type"], bar["data"]) == ("progress", 50)
    for hours in (3, 2, 1):
        when = (datetime.now(UTC) - timedelta(hours=hours)).isoformat()
        service.start(
            "heat", state={"type": "SCHEDULED", "state_details": {"scheduled_time": when}}
        )
    service.until(lambda: len(service.flow_runs("heat", "Skipped")) == 2)


def test_the_warehouse_is_free_while_a_model_computes(service):
    service.bench.ingest("agents", [{"agent_id": "A1"}])
    assert runs(service, "Slow")[0]["status"] == "running"


def test_a_killed_service_takes_up_its_work_again(services):
    [running] = services[0].flow_runs("heat", "Running")
    assert services[0].end(signal.SIGKILL) == []
    (services[0].faults / f"calls-{SLOW}").unlink()
    services[0].old = age(services[0].bench, "Failed", days=91)
    password = {"PREFECT_SERVER_API_AUTH_STRING": "ann:secret"}
    services.append(service := Service(services[0].bench, auth=("ann", "secret"), **password))
    service.until((service.faults / f"calls-{SLOW}").exists)
    assert service.state(running["id"])["name"] == "Interrupted"
    tasks = {
        each["name"]: each["state_name"] for each in service.of_flow_run("task_runs", running["id"])
    }
    assert tasks["heat / Slow"] == "Interrupted"
    assert (
        service.bench.private("FROM results.runs WHERE market = 'Slow' ORDER BY run_id")[0][
            "status"
        ]
        == "interrupted"
    )
    assert httpx.post(f"{service.url}/flows/filter", trust_env=False).status_code == 401
    assert "refuses the login" in service.bench.spawn("run").communicate()[0]


def test_old_flow_runs_are_pruned(services, service):
    assert services[0].old
    for identifier in services[0].old:
        service.until(functools.partial(service.is_gone, identifier))
    assert service.flow_runs("heat", "Completed")


def test_a_suspended_run_waits_until_it_is_resumed(service):
    [running], calls = service.flow_runs("heat", "Running"), service.faults / f"calls-{SLOW}"
    [pid] = map(int, calls.read_text().split())
    # As the UI's button does it.
    state = {"type": "PAUSED", "name": "Suspended", "state_details": {"pause_reschedule": True}}
    service.post(f"/flow_runs/{running['id']}/set_state", state=state, force=True)
    service.until(lambda: not psutil.pid_exists(pid))
    # This publishes the run as interrupted, which would otherwise start it again.
    service.bench.ok("pin", 1)
    service.bench.ok("unpin", 1)
    assert runs(service, "Slow")[-1]["status"] == "interrupted"
    time.sleep(4)
    assert service.state(running["id"])["name"] == "Suspended"
    assert service.flow_runs("heat", "Pending", "Running") == []
    assert "Running" not in [
        t["state_name"] for t in service.of_flow_run("task_runs", running["id"])
    ]
    service.post(f"/flow_runs/{running['id']}/resume")
    service.until(lambda: len(calls.read_text().split()) == 2)
    assert service.state(running["id"])["name"] == "Running"


def test_a_run_can_be_cancelled(service):
    [running] = service.flow_runs("heat", "Running")
    service.post(f"/flow_runs/{running['id']}/set_state", state={"type": "CANCELLING"})
    service.until(lambda: service.state(running["id"])["type"] == "CANCELLED")
    service.until(lambda: [run["status"] for run in runs(service, "Slow")] == ["interrupted"] * 3)


def test_a_login_in_a_profile_is_used_and_absent_services_are_reported(service, bench, tmp_path):
    absent = 'dask.timeout_seconds = 1\npublish.sql_url_env = "NO_SUCH_DATABASE"'
    bench.only("heat", settings=f"serve.retries = 0\n{absent}")
    bench.ingest("listings", listings(60))
    (tmp_path / ".prefect").mkdir()
    login = f'PREFECT_API_URL = "{service.url}"\nPREFECT_API_AUTH_STRING = "ann:secret"'
    (tmp_path / ".prefect/profiles.toml").write_text(f'active = "w"\n[profiles.w]\n{login}')
    home = {**os.environ, "HOME": str(tmp_path)}
    del home["PREFECT_PROFILES_PATH"]
    ran = bench.spawn("run", "--set", f"dask.address=tcp://127.0.0.1:{free_port()}", env=home)
    said = ran.communicate(timeout=300)[0]
    assert ("Prefect profile" in said, "No Dask worker answers" in said) == (True, True), said
    [run] = bench.sql("FROM results.runs")
    assert (run["status"], service.state(run["prefect_flow_run_id"])["type"]) == (
        "failed",
        "FAILED",
    )
    behind = {"event": {"name": ["mansard.publish.failed"]}}
    service.until(lambda: service.post("/events/filter", filter=behind)["events"])


def test_sigterm_leaves_nothing_running(service):
    (service.faults / f"calls-{SLOW}").unlink()
    service.start("heat")
    service.until((service.faults / f"calls-{SLOW}").exists)
    assert service.end(signal.SIGTERM) == []
    assert service.process.returncode == 0
    assert "Traceback" not in service.log.read_text()
    service.bench.run("heat")
    assert [run["status"] for run in runs(service, "Slow")][-2:] == ["interrupted", "succeeded"]


def test_a_public_address_needs_a_password(bench):
    ran = bench.spawn("serve", "--host", "0.0.0.0")
    assert (ran.wait(), "PREFECT_SERVER_API_AUTH_STRING" in ran.stdout.read()) == (1, True)
