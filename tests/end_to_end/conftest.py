import pytest

from tests.support.browser import chromium, watched


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    with watched(browser) as visit:
        yield visit
