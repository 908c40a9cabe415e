"""The Celery workers: claim a piece of a job, compute it, and save the result."""
