"""The Docker files, read statically; and their commands, run outside a container."""

import os
import re
import signal
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml

from tests import browser
from tests.service.serving import Service
from tests.support import ROOT, eventually, free_port, listings

DOCKERFILE = (ROOT / "docker/Dockerfile").read_text()
COMPOSE = (ROOT / "docker/compose.yaml").read_text()
SERVICES = yaml.safe_load(COMPOSE)["services"]


def test_the_image_has_every_package_and_is_not_root():
    folders = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"][
        "package-dir"
    ]
    allowed = (ROOT / "docker/Dockerfile.dockerignore").read_text().split()
    assert {f"!{folder}" for folder in folders.values()} <= set(allowed)
    assert re.findall(r"(?m)^USER (.*)", DOCKERFILE) == ["1000"]


def test_only_the_ui_is_published_on_loopback_and_behind_a_password():
    assert [port for each in SERVICES.values() for port in each.get("ports", ())] == [
        "127.0.0.1:4200:4200"
    ]
    assert ":?" in SERVICES["prefect"]["environment"]["PREFECT_SERVER_API_AUTH_STRING"]


def test_what_is_waited_for_has_a_health_check():
    awaited = {name for each in SERVICES.values() for name in each.get("depends_on", ())}
    assert all("healthcheck" in SERVICES[name] for name in {*awaited, "mansard"})
    assert {name for name, each in SERVICES.items() if "profiles" in each} == {
        "dask-scheduler",
        "dask-worker",
    }


def test_the_service_gets_its_credentials_and_the_image_a_driver():
    assert "secrets.env" in SERVICES["mansard"]["env_file"][0]["path"]
    assert "/docker/secrets.env" in (ROOT / ".gitignore").read_text()
    extras = re.search(r"/source\[(.*?)\]", DOCKERFILE)[1].split(",")
    offered = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    assert any(each.startswith("psycopg[binary]") for extra in extras for each in offered[extra])


@pytest.mark.slow
def test_the_services_commands_work_on_postgresql(bench, database, tmp_path):
    port = free_port()
    text = re.sub(r"\$\{MANSARD_UI_LOGIN.*?\}", "ann:secret", COMPOSE)
    for inside, outside in {
        r"\$\{MANSARD_DB_PASSWORD.*?\}": "x",
        "://prefect:x@postgres:5432/prefect": database.url.removeprefix("postgresql"),
        "(prefect|127.0.0.1):4200/": f"127.0.0.1:{port}/",
        "0.0.0.0": "127.0.0.1",
        "/home/mansard": str(tmp_path),
    }.items():
        text = re.sub(inside, outside, text)
    services = yaml.safe_load(text)["services"]
    image = {**os.environ, **dict(re.findall(r"\b((?:DO_NOT|PREFECT)\w+)=(\w+)", DOCKERFILE))}
    image |= {
        "PATH": f"{Path(sys.executable).parent}:{image['PATH']}",
        "PREFECT_HOME": str(tmp_path),
    }

    def is_healthy(name):
        check = services[name]["healthcheck"]["test"][1:]
        return not subprocess.run(check, env=image, cwd=bench.root, capture_output=True).returncode

    with ExitStack() as stack:
        environment = (
            image | services["prefect"]["environment"] | {"PREFECT_SERVER_API_PORT": str(port)}
        )
        server = stack.enter_context(
            subprocess.Popen(services["prefect"]["command"], env=environment)
        )
        stack.callback(server.terminate)
        eventually(lambda: is_healthy("prefect"))
        bench.only("heat")
        service = Service(bench, auth=("ann", "secret"), **services["mansard"]["environment"])
        stack.callback(service.end, signal.SIGTERM)
        bench.drop("listings/export.csv", listings(90))
        service.until(lambda: service.flow_runs("heat", "Completed"))
        assert is_healthy("mansard")
        with browser.page() as (page, _):
            page.goto(f"http://127.0.0.1:{port}/v2/deployments")
            page.locator("input").first.fill("ann:secret")
            page.keyboard.press("Enter")
            page.get_by_role("link", name="Deployments").first.click()
            page.get_by_text("project-heat").first.wait_for()
        foreign = {"Origin": "http://other.example"}
        refused = httpx.post(f"{service.url}/flows/filter", headers=foreign, trust_env=False)
        assert (refused.status_code, refused.headers.get("access-control-allow-origin")) == (
            401,
            None,
        )
    assert not (tmp_path / "prefect.db").exists()
