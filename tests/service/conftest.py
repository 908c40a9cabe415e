from contextlib import closing, nullcontext

import pytest

from service.store.database import Store
from service.store.migrate import migrate
from tests.support.deployment import own_database


@pytest.fixture(params=["sqlite", "postgresql"])
def empty(request, tmp_path):
    """A store without tables, once of each kind."""
    embedded = nullcontext(f"sqlite:///{tmp_path}/odd ?%name/store.db")
    with (
        embedded if request.param == "sqlite" else own_database() as url,
        closing(Store(url)) as store,
    ):
        yield store


@pytest.fixture
def store(empty):
    migrate(empty)
    return empty
