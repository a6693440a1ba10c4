"""The warehouse's format versions, as Alembic revisions "1", "2", ...

A new warehouse is made from the declared tables and stamped with `FORMAT_VERSION`. Revisions
bring older ones to the same shape.
"""

FORMAT_VERSION = 3
