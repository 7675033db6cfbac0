import asyncio
import ssl
import subprocess
import time
from shutil import which

import pytest
from http_bench import client_of, events_of
from sample_files import refusal
from tools import require

from benchmarks.served_fleet import TOKENS
from itpp_ros.adapters.http.guard import Guard, Limits, Tokens
from itpp_ros.adapters.http.server import Server


def routes(client):
    paths = client.get("/openapi.json").json()["paths"]
    return [(method, path) for path in paths for method in paths[path] if path != "/healthz"]


def test_every_route_needs_the_token(client):
    assert len(routes(client)) >= 11
    wrong = ("", "Bearer", f"Bearer {TOKENS.operator}x", f"Bearer {TOKENS.operator[:-1]}", f"Basic {TOKENS.operator}")
    for method, path in [*routes(client), ("get", "/api/v2/new")]:
        for header in wrong:
            reply = client.request(method, f"{path}?token={TOKENS.operator}", headers={"Authorization": header})
            assert reply.status_code == 401, (method, path, header)
    assert Tokens("secret").role("Bearer ") is None
    assert TOKENS.operator not in repr(TOKENS)


def test_the_second_token_only_reads(server):
    with client_of(server, TOKENS.viewer) as client:
        assert client.get("/api/v1/site").json()["role"] == "viewer"
        assert {client.request(*route).status_code for route in routes(client) if route[0] != "get"} == {403}


@pytest.mark.parametrize(
    "headers", [{"Origin": "http://shop.test"}, {"Origin": "null"}, {"Origin": "//["}, {"Sec-Fetch-Site": "same-site"}]
)
def test_another_origins_page_can_do_nothing_even_with_the_token(bench, server, client, headers):
    for method in ("POST", "OPTIONS"):
        reply = client.request(method, "/api/v1/operate", json={"command": "pause"}, headers=headers)
        assert (reply.status_code, "access-control-allow-origin" in reply.headers) == (403, False)
    assert not bench.rig.dispatcher.status().paused
    assert client.get("/api/v1/robots", headers={"Origin": server.url[:-1]}).status_code == 200
    assert "frame-ancestors 'none'" in client.get("/").headers["content-security-policy"]


def test_bodies_tasks_streams_and_rates_are_limited(bench):
    limits = Limits(body_bytes=100_000, requests_a_second=1e-9, burst=6, streams=1)
    with bench.serving(limits=limits) as server, client_of(server) as client, client_of(server, TOKENS.viewer) as wall:
        assert client.post("/api/v1/tasks", content=iter([b" " * 60_000] * 2)).status_code == 413
        assert client.post("/api/v1/tasks", json={"tasks": [{}] * 20_001}).status_code == 413
        with events_of(client) as events, events_of(wall):
            next(events)
            assert client.get("/api/v1/events").status_code == 429
        assert [client.get("/api/v1/robots").status_code for _ in range(3)] == [200, 200, 429]
        assert client.post("/api/v1/operate", json={"command": "pause"}).status_code == 200


def test_a_client_that_hangs_up_gives_its_stream_back(bench):
    with bench.serving(limits=Limits(streams=1)) as server, client_of(server) as client:
        opened, end = 0, time.monotonic() + 60
        while opened < 3 and time.monotonic() < end:
            with client.stream("GET", "/api/v1/events") as reply:
                opened += reply.status_code == 200
    assert opened == 3


def test_a_client_that_stalls_gives_its_stream_back():
    scope = {"type": "http", "method": "GET", "path": "/api/v1/events", "headers": [(b"authorization", b"Bearer t")]}
    statuses = []

    async def stream(scope, receive, send):
        await send({"type": "http.response.start", "status": 200})
        await send({"type": "http.response.body", "body": b"never taken"})

    async def stall(message=None):
        if message and "status" in message:
            return statuses.append(message["status"])
        return await asyncio.Event().wait()

    async def no_body():
        return {"type": "http.request"}

    guard = Guard(stream, Tokens("t"), Limits(streams=1, patience=0.01))
    for receive in (no_body, no_body, stall):
        asyncio.run(asyncio.wait_for(guard(dict(scope), receive, stall), 60))
    assert statuses == [200, 200, 408]


def test_tls_and_a_port_in_use(bench, tmp_path):
    require(which("openssl"), "openssl")
    certificate, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    options = "req -x509 -newkey rsa:2048 -nodes -subj /CN=fleet -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", *options.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True)
    assert "cannot load" in refusal(Server, "127.0.0.1", 0, certificate)
    server, trust = Server("127.0.0.1", 0, certificate, key), ssl.create_default_context(cafile=certificate)
    with server.serving(bench, bench.mirror, TOKENS), client_of(server, verify=trust) as client:
        assert client.get("/api/v1/robots").url.scheme == "https"
        assert "choose another" in refusal(Server, "127.0.0.1", server.port)
