"""blockpls for Python: the estimators, and a client of the service.

>>> from blockpls import ROSA, Client

A name is imported when it is first used, so the client loads nothing numerical.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

_HOMES = ("algorithms", "service.client")


def _import(module: str) -> Any:
    """Our packages have common names, and a file beside the user's script comes first."""
    package = module.partition(".")[0]
    spec, ours = find_spec(package), Path(__file__).with_name(package) / "__init__.py"
    found = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
    if found and Path(found).resolve() != ours.resolve():
        raise ImportError(
            f"{found} hides the package {package!r} of blockpls, which is in {ours.parent}. "
            "Give yours another name.",
            name=package,
        )
    return import_module(module)


def __dir__() -> list[str]:
    return [name for home in _HOMES for name in _import(home).__all__]


if TYPE_CHECKING:
    from algorithms import *  # noqa: F403
    from service.client import *  # noqa: F403
else:

    def __getattr__(name):
        if name == "__all__":
            return __dir__()
        if name == "__version__":
            return import_module("importlib.metadata").version("blockpls")
        for home in () if name.startswith("_") else _HOMES:
            if name in (module := _import(home)).__all__:
                return getattr(module, name)
        raise AttributeError(f"module 'blockpls' has no attribute {name!r}")
