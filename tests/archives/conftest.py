from contextlib import ExitStack

import pytest

from tests.archives.servers import answering, dachs


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture(scope="session")
def tap():
    with dachs() as address:
        yield address


@pytest.fixture
def mock():
    with ExitStack() as stack:
        yield lambda answer: stack.enter_context(answering(answer))
