"""What the process that scheduled runs are forked from imports once, to save each run seconds.

DuckDB and Polars must stay out: they start threads on import, which a fork would not copy.
"""

from contextlib import suppress
from importlib import import_module

from mansard.flows.service import processes

# A Ctrl-C is for `serve` to answer.
with suppress(KeyboardInterrupt), processes.importing():
    for name in ("prefect.flow_engine", "prefect.task_engine", "great_expectations"):
        import_module(name)
