"""The MQTT connection. It is kept up by a thread of its own, and never blocks its user."""

import os
import secrets
import ssl
import sys
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from itpp_ros.adapters.vda5050.inbound import MAX_BYTES
from itpp_ros.model.errors import InputError

USERNAME, PASSWORD = "ITPP_MQTT_USERNAME", "ITPP_MQTT_PASSWORD"

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_KEEPALIVE_SECONDS = 5
_MESSAGES_KEPT = 20
"""For each topic, so that one vehicle's flood drops only its own older messages."""


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool


@dataclass(frozen=True)
class Tls:
    """Without `ca_file`, the system's authorities are trusted."""

    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    def context(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if self.cert_file:
                context.load_cert_chain(self.cert_file, self.key_file, password="")
        except OSError as error:
            files = ", ".join(str(each) for each in (self.ca_file, self.cert_file, self.key_file) if each)
            raise InputError(f"the TLS files {files} cannot be used: {error.strerror}") from None
        return context


class Broker:
    """`problem` says why it is not connected. `warning` is for a set-up that works, but gives the password away."""

    def __init__(self, url: str, tls: Tls) -> None:
        scheme, self._host, self._port = _parse(url)
        if scheme == "mqtt" and tls != Tls():
            raise InputError("certificates need a broker that starts with mqtts://")
        if tls.key_file and not tls.cert_file:
            raise InputError("--key-file needs --cert-file")
        self.name = f"{self._host}:{self._port}"
        self.problem = f"the broker {self.name} has not answered yet"
        is_open = scheme == "mqtt" and os.getenv(PASSWORD) and self._host not in ("localhost", "127.0.0.1", "::1")
        self.warning = f"the password goes to {self.name} unencrypted; use mqtts://" if is_open else ""
        self._inboxes: dict[str, deque[Message]] = {}
        self._client = client = Client(CallbackAPIVersion.VERSION2, f"itpp-{secrets.token_hex(8)}")
        if username := os.getenv(USERNAME):
            client.username_pw_set(username, os.getenv(PASSWORD))
        if scheme == "mqtts":
            client.tls_set_context(tls.context())
        client.reconnect_delay_set(1, 2)
        client.on_connect, client.on_connect_fail = self._on_connect, self._on_connect_fail
        client.on_disconnect, client.on_message = self._on_disconnect, self._on_message

    def start(self) -> None:
        self._client.connect_async(self._host, self._port, _KEEPALIVE_SECONDS)
        self._client.loop_start()

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def subscribe(self, topic: str) -> None:
        self._inboxes = self._inboxes | {topic: deque(maxlen=_MESSAGES_KEPT)}  # the other thread reads the old one
        self._client.subscribe(topic, _quality(topic))

    def unsubscribe(self, topic: str) -> None:
        self._inboxes = {key: inbox for key, inbox in self._inboxes.items() if key != topic}
        self._client.unsubscribe(topic)

    def publish(self, topic: str, payload: bytes) -> None:
        """Without a connection it is dropped, so that no order arrives long after it was meant."""
        if not self.problem:
            self._client.publish(topic, payload)

    def messages(self) -> Iterator[Message]:
        for inbox in self._inboxes.values():
            for _ in range(len(inbox)):
                yield inbox.popleft()

    def _on_connect(self, client: Client, _: Any, __: Any, reason: Any, ___: Any) -> None:
        self.problem = f"the broker {self.name} refuses the connection: {reason}" if reason.is_failure else ""
        if not self.problem and self._inboxes:
            client.subscribe([(topic, _quality(topic)) for topic in self._inboxes])

    def _on_connect_fail(self, *_: Any) -> None:
        error = sys.exception()  # paho calls this while it handles the error
        cause = getattr(error, "verify_message", None) or getattr(error, "strerror", None) or error
        self.problem = f"the broker {self.name} cannot be reached: {cause}"

    def _on_disconnect(self, *_: Any) -> None:
        self.problem = self.problem or f"the connection to the broker {self.name} is lost"

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        if (inbox := self._inboxes.get(message.topic)) is not None:
            inbox.append(Message(message.topic, bytes(message.payload[: MAX_BYTES + 1]), bool(message.retain)))


def _quality(topic: str) -> int:
    return int(topic.endswith("/connection"))


def _parse(url: str) -> tuple[str, str, int]:
    """No message repeats the URL, which may hold a password."""
    if "@" in url:
        raise InputError(f"the broker's URL must hold no name or password; set {USERNAME} and {PASSWORD}")
    try:
        parts = urlsplit(url)
        if parts.scheme in _PORTS and parts.hostname and parts.path in ("", "/") and parts.hostname.encode("idna"):
            return parts.scheme, parts.hostname, parts.port or _PORTS[parts.scheme]
    except ValueError:
        pass
    raise InputError("the broker must be given as mqtt://HOST:PORT or mqtts://HOST:PORT")
