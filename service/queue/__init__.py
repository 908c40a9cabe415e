"""Waking workers through Celery. The store, not the broker, knows what is to be done."""
