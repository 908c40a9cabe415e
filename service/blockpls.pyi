# A single module cannot be marked as typed, so the wheel has this as the stub of blockpls.py.
from algorithms import *  # noqa: F403
from service.client import *  # noqa: F403

__version__: str
