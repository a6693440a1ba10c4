"""Starting a run from outside Prefect."""

import os

from mansard.flows import environment, registry
from mansard.flows.planning import Request
from mansard.flows.steps import Steps, Summary
from mansard.warehouse import progress
from mansard.warehouse.project import Project


def launch(project: Project, request: Request, *, direct: bool) -> Summary:
    """Run the flow or, if `direct`, the same steps without Prefect."""
    registry.choose(request.models, project.settings)
    if direct:
        return Steps().run(project, request)

    with progress.bar("starting Prefect"):
        environment.configure(project)
        # The command prints its own account; the full log still goes to Prefect's API.
        os.environ.setdefault("PREFECT_LOGGING_TO_API_WHEN_MISSING_FLOW", "ignore")
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_CLASS", "logging.NullHandler")
        from mansard.flows import pipeline

    try:
        return pipeline.run(
            str(project.root), request.models, request.markets, project.overrides, request.force
        )
    except pipeline.RunFailed as failed:
        return failed.summary
