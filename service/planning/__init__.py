"""Setting a job up from its request: once to check it and size it, and again to run it."""
