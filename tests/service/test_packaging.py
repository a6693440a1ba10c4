"""The package works away from its checkout."""

import os
import shutil
import site
import subprocess
import sys
import tomllib
import venv
import zipfile

import pytest

from tests.support import ROOT, as_csv, listings


def run(*line, **options):
    ran = subprocess.run(list(map(str, line)), capture_output=True, text=True, **options)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The working tree as a repository of its own."""
    folder = tmp_path_factory.mktemp("source") / "mansard"
    listed = run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.splitlines():
        # The links for checkers are left out, as in a checkout on Windows.
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Tree"]):
        run(*git, *arguments, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(source):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", source)
    return next((source / "dist").glob("*.whl"))


def test_the_wheel_holds_every_source_file(source, wheel):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    expected = {
        f"{package.replace('.', '/')}/{path.relative_to(source / folder)}"
        for package, folder in project["tool"]["setuptools"]["package-dir"].items()
        for path in (source / folder).rglob("*.*")
    }
    assert any(name.endswith(".sql") for name in expected)
    assert expected <= set(zipfile.ZipFile(wheel).namelist())


def test_checkers_find_each_top_level_folder_under_the_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    for package, folder in project["tool"]["setuptools"]["package-dir"].items():
        assert (ROOT / package.replace(".", "/")).resolve() == (ROOT / folder).resolve()


def install(target, folder):
    """Into a new environment. Returns the package's files."""
    venv.create(folder)
    # Plain paths lend the libraries, but not the hook that finds the checkout.
    [own] = (folder / "lib").glob("*/site-packages")
    (own / "libraries.pth").write_text("\n".join(site.getsitepackages()))
    flags = [
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--ignore-installed",
        "--no-compile",
    ]
    python, here = folder / "bin/python", {"cwd": folder, "env": {**os.environ, "PYTHONPATH": ""}}
    run(python, "-m", "pip", "install", *flags, target, **here)
    files = {path.relative_to(own): path.read_bytes() for path in (own / "mansard").rglob("*.*")}
    assert str(own) in run(python, "-c", "import mansard.sql as s; print(s.ROOT)", **here)
    return files


def test_a_wheel_and_git_install_the_same_copy_which_runs_its_main_job(source, wheel, tmp_path):
    assert install(wheel, tmp_path / "wheel") == install(f"git+{source.as_uri()}", tmp_path / "git")
    mansard = tmp_path / "git/bin/mansard"
    here = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": ""}}
    run(mansard, "init", **here)
    (tmp_path / "inbox/listings/export.csv").write_text(as_csv(listings(120)))
    run(mansard, "run", "--direct", "--set", "inbox.settle_seconds=0", **here)
    assert "heat" in run(mansard, "sql", "SELECT model FROM latest.market_heat", **here)
