"""A running `mansard serve`, and its API."""

import sqlite3
import time
from contextlib import closing

import httpx
import psutil

from tests.support import eventually, free_port, with_faults


class Service:
    def __init__(self, bench, *options, auth=None, **environment):
        self.bench, self.ui = bench, f"http://127.0.0.1:{(port := free_port())}"
        self.faults, self.log = bench.root.parent, bench.root.parent / "serve.log"
        self.url = environment.get("PREFECT_API_URL", f"{self.ui}/api")
        self.client = httpx.Client(base_url=self.url, auth=auth, timeout=60, trust_env=False)
        with self.log.open("w") as log:
            environment = with_faults(self.faults, **environment)
            self.process = bench.spawn(
                "serve", "--port", port, *options, stdout=log, env=environment
            )
        self.until(lambda: "Serving" in self.log.read_text())

    def until(self, condition):
        def checked():
            assert self.process.poll() is None, self.log.read_text()
            return condition()

        return eventually(checked)

    def send(self, method, path, body):
        # Prefect answers 503 while SQLite is busy, and its own client then tries again.
        while (response := self.client.request(method, path, json=body)).status_code == 503:
            time.sleep(0.2)
        return response.raise_for_status()

    def post(self, path, **body):
        return self.send("POST", path, body).json()

    def deployment(self, name):
        return next(d for d in self.post("/deployments/filter") if d["name"].endswith(f"-{name}"))

    def flow_runs(self, name, *states):
        runs = self.post(
            "/flow_runs/filter", deployments={"id": {"any_": [self.deployment(name)["id"]]}}
        )
        return [run for run in runs if run["state_name"] in states]

    def start(self, name, **body):
        return self.post(f"/deployments/{self.deployment(name)['id']}/create_flow_run", **body)[
            "id"
        ]

    def names(self):
        return {each["name"] for each in self.post("/deployments/filter")}

    def flow_run(self, flow_run_id):
        return self.client.get(f"/flow_runs/{flow_run_id}").json()

    def state(self, flow_run_id):
        return self.flow_run(flow_run_id)["state"]

    def is_gone(self, flow_run_id):
        return self.client.get(f"/flow_runs/{flow_run_id}").status_code == 404

    def of_flow_run(self, what, flow_run_id):
        return self.post(f"/{what}/filter", flow_runs={"id": {"any_": [flow_run_id]}})

    def rows(self, query):
        return self.bench.sql(query) if (self.bench.root / "reporting.duckdb").exists() else []

    def end(self, signal_number):
        """Send the signal to `serve` alone. Returns the processes that outlive it."""
        if self.process.poll() is not None:
            return []
        family = psutil.Process(self.process.pid).children(recursive=True)
        self.process.send_signal(signal_number)
        self.process.wait(60)
        alive = psutil.wait_procs(family, timeout=5)[1]
        return [each for each in alive if each.status() != psutil.STATUS_ZOMBIE]


def age(bench, state_name, days):
    """Backdate the flow runs in a state, while no server runs. Returns their ids."""
    with closing(sqlite3.connect(bench.root / ".mansard/prefect/prefect.db")) as prefect, prefect:
        rows = prefect.execute(
            "UPDATE flow_run SET end_time = datetime('now', ?) WHERE state_name = ? RETURNING id",
            [f"-{days} days", state_name],
        )
        return [identifier for (identifier,) in rows]
