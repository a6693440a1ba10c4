"""Makes heat misbehave in every process of a test, by a market's number of sales."""

import os
import sys
import time
from dataclasses import replace
from importlib.machinery import PathFinder
from pathlib import Path

BROKEN, UNRELIABLE, SLOW, FLAKY = 41, 42, 43, 44


def misbehaving(fit, folder):
    def wrapped(data, settings, context):
        n_sales = data["sales"].height
        with (folder / f"calls-{n_sales}").open("a") as calls:
            is_first = not calls.tell()
            print(os.getpid(), file=calls)
        if n_sales == BROKEN:
            raise ZeroDivisionError("on purpose")
        if n_sales == FLAKY and is_first:
            raise ConnectionResetError("on purpose")
        while n_sales == SLOW and not (folder / "go").exists():
            context.progress(0.5, "waiting")
            time.sleep(0.1)
        result = fit(data, settings, context)
        return replace(result, unreliable="on purpose") if n_sales == UNRELIABLE else result

    return wrapped


class OnImport:
    """Patches heat when it is imported, so that processes which never fit it start quickly."""

    def find_spec(self, name, path, target=None):
        if name != "mansard.estimation.heat.fit":
            return None
        spec = PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module

        def execute_and_patch(module):
            execute(module)
            module.fit = misbehaving(module.fit, Path(os.environ["FAULTS"]))

        spec.loader.exec_module = execute_and_patch
        return spec


if "FAULTS" in os.environ:
    # The checkout under test, which need not be the one that is installed.
    sys.path.insert(0, str(Path(__file__).parents[2]))
    sys.meta_path.insert(0, OnImport())
