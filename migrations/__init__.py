"""Alembic migrations, run by `blockpls migrate`."""
