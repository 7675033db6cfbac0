"""`itpp serve`: the dashboard and the HTTP API of a running fleet."""

import os
import re
import secrets
import signal
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import click

from itpp_ros.adapters.http.guard import Tokens
from itpp_ros.adapters.http.mirror import Mirror
from itpp_ros.adapters.http.server import Server
from itpp_ros.adapters.ros.client import connect
from itpp_ros.adapters.ros.fleet_link import FleetLink
from itpp_ros.cli.options import FILE
from itpp_ros.cli.terminal import say
from itpp_ros.model.errors import InputError

_REPLY_SECONDS = 15.0
_SHORTEST_GOOD_TOKEN = 16


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on; 0.0.0.0 for all.")
@click.option("--port", type=click.IntRange(0, 65535), default=8080, show_default=True, metavar="N", help="0 for any.")
@click.option("--certificate", type=FILE, metavar="FILE", help="Serve HTTPS, with this PEM certificate.")
@click.option("--key", type=FILE, metavar="FILE", help="Its private key, unless that is in the same file.")
@click.option("--namespace", default="", metavar="NAME", help="The fleet's ROS namespace.")
@click.option("--ros-args", is_flag=True, hidden=True, expose_value=False)  # a launch file adds it
def command(host: str, port: int, certificate: Path | None, key: Path | None, namespace: str) -> None:
    """Join a running fleet, and serve its dashboard and HTTP API until Ctrl-C.

    The token is ITPP_TOKEN, or else is made up and printed as a link. ITPP_READ_TOKEN is a second, which only reads.
    """
    if key and not certificate:
        raise click.UsageError("--key needs --certificate.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    operator, viewer = _given_token("ITPP_TOKEN"), _given_token("ITPP_READ_TOKEN")
    if operator and operator == viewer:
        raise InputError("ITPP_READ_TOKEN is the same as ITPP_TOKEN, so it could do more than read")
    tokens = Tokens(operator or secrets.token_urlsafe(24), viewer or ("" if operator else secrets.token_urlsafe(24)))
    server, mirror = Server(host, port, certificate, key), Mirror()
    if server.is_exposed:
        say(f"Warning: serving on {host} without TLS, so others can read the token. Give --certificate.", err=True)
    with suppress(KeyboardInterrupt), connect(namespace, _REPLY_SECONDS) as client:
        link = FleetLink(client, mirror, _tell_presence)
        with server.serving(link, mirror, tokens):
            # A browser sends nobody what follows the #.
            say(f"Dashboard: {server.url}" + (" (with ITPP_TOKEN)" if operator else f"#token={quote(tokens.operator)}"))
            if tokens.viewer and not viewer:
                say(f"Read-only: {server.url}#token={quote(tokens.viewer)}")
            try:
                link.run()
            finally:
                for number in (signal.SIGINT, signal.SIGTERM):  # under `ros2 launch`, one Ctrl-C arrives twice
                    signal.signal(number, signal.SIG_IGN)


def _given_token(variable: str) -> str:
    token = os.getenv(variable, "").strip()
    if not re.fullmatch(r"[!-~]*", token):
        raise InputError(f"{variable} may hold only ASCII letters, digits and punctuation")
    if 0 < len(token) < _SHORTEST_GOOD_TOKEN:
        say(f"Warning: {variable} is short enough to guess; use {_SHORTEST_GOOD_TOKEN} characters or more.", err=True)
    return token


def _tell_presence(is_there: bool) -> None:
    say("The dashboard has found the planner." if is_there else "The planner is gone. The dashboard waits for it.")
