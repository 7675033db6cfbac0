"""Serves the application on a socket, with uvicorn."""

import ipaddress
import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn

from itpp_ros.adapters.http.app import make_app
from itpp_ros.adapters.http.fleet import Fleet
from itpp_ros.adapters.http.guard import Limits, Tokens
from itpp_ros.adapters.http.mirror import Mirror
from itpp_ros.model.errors import InputError

_CLOSING_SECONDS = 2
_USUAL_LIMITS = Limits()


class Server:
    """It takes its port at once, so that a port in use is refused before anything else starts. Port 0 is any."""

    def __init__(self, host: str, port: int, certificate: Path | None = None, key: Path | None = None) -> None:
        self._certificate, self._key = certificate, key
        if certificate:
            try:
                ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
            except OSError as error:
                raise InputError(f"{certificate}: cannot load a PEM certificate and its plain key: {error}") from None
        try:
            family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
            self._socket = socket.create_server(address, family=family)
        except (OSError, UnicodeError) as error:
            raise InputError(f"cannot listen on {host} port {port}: {error}; choose another --host or --port") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        bound, self.port = self._socket.getsockname()[:2]
        self.is_exposed = not (certificate or ipaddress.ip_address(bound).is_loopback)
        name = socket.gethostname() if ipaddress.ip_address(bound).is_unspecified else host
        self.url = f"{'https' if certificate else 'http'}://{f'[{name}]' if ':' in name else name}:{self.port}/"

    @contextmanager
    def serving(self, fleet: Fleet, mirror: Mirror, tokens: Tokens, limits: Limits = _USUAL_LIMITS) -> Iterator[None]:
        """Serves from another thread, for the length of a `with` block."""
        closing = threading.Event()
        config = uvicorn.Config(
            make_app(fleet, mirror, tokens, limits, closing.is_set),
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=_CLOSING_SECONDS,
            ssl_certfile=self._certificate,
            ssl_keyfile=self._key,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([self._socket],), name="http", daemon=True)
        thread.start()
        try:
            yield
        finally:
            closing.set()
            server.should_exit = True
            thread.join(2 * _CLOSING_SECONDS)
            self._socket.close()
