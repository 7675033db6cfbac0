import pytest
from http_bench import Bench, client_of


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


@pytest.fixture
def server(bench):
    with bench.serving() as server:
        yield server


@pytest.fixture
def client(server):
    with client_of(server) as client:
        yield client
