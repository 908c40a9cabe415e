"""The HTTP service, its store and its queue."""

import algorithms  # noqa: F401  (keeps this package's old module paths working too)
