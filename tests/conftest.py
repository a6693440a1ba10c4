import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support import Workbench

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

# A developer's own Prefect server must never receive the tests' runs.
for name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[name]


@pytest.fixture
def bench(tmp_path):
    """An empty project."""
    return Workbench(tmp_path / "project")
