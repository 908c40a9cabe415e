"""Watching models in use: counts, reference values, control charts and alarms."""
