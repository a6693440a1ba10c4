import itertools
from dataclasses import dataclass

import pytest

from mansard.schemas.inputs.kinds import KINDS
from mansard.schemas.settings.text import parse_settings
from mansard.warehouse.database import attach, connect
from mansard.warehouse.intake.deliveries import Delivery, Options
from mansard.warehouse.intake.staging import stage


@dataclass
class Read:
    rows: list
    stopped: list
    notes: str

    def __getitem__(self, name):
        return [row[name] for row in self.rows]


@pytest.fixture
def read(tmp_path):
    """Stage text, bytes or a file, without the cost of validating and loading it."""
    numbers = itertools.count()

    def read(content, kind="listings", settings=(), **options):
        scratch = tmp_path / f"read{next(numbers)}"
        scratch.mkdir()
        path = content
        if isinstance(content, str | bytes):
            path = scratch / "export.dat"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        settings = parse_settings("", settings)
        staged = stage(
            Delivery(KINDS[kind], (path,), Options(**options)), settings, scratch, lambda *_: None
        )
        with connect() as connection:
            attach(connection, staged.path, "scratch", read_only=True)
            connection.execute("USE scratch")
            query = "SELECT * EXCLUDE row_number FROM accepted a ORDER BY a.row_number"
            rows = connection.execute(query).pl().to_dicts()
            stopped = connection.execute(
                "SELECT row_number, rule FROM staged WHERE rule IS NOT NULL ORDER BY ALL"
            ).fetchall()
        return Read(rows, stopped, "\n".join(staged.notes))

    return read
