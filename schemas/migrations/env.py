"""Alembic's entry point. The caller passes a connection whose transaction it owns."""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
context.run_migrations()
