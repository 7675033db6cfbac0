"""The MQTT connection, against a real Mosquitto; and what `itpp vda5050` refuses."""

import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from tools import require

from benchmarks.virtual_vehicles.fleet import MOSQUITTO, free_port, start_broker
from itpp_ros.adapters.vda5050.broker import PASSWORD, USERNAME, Broker, Tls
from itpp_ros.model.errors import InputError

SECRET = "open sesame"


def wait_for(condition):
    end = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return found


@contextmanager
def started(broker):
    broker.start()
    try:
        yield broker
    finally:
        broker.close()


@pytest.fixture
def guarded(ros_network, tmp_path, monkeypatch):
    """The URL of a broker that wants TLS and a password, and the certificate that it shows."""
    require(MOSQUITTO and shutil.which("openssl"), "Mosquitto with OpenSSL")
    cert, key, passwords, port = tmp_path / "cert.pem", tmp_path / "key.pem", tmp_path / "passwords", free_port()
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=broker"
    files = ["-keyout", key, "-out", cert, "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*request.split(), *files], check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, "fleet", SECRET], check=True)
    monkeypatch.setenv(USERNAME, "fleet")
    monkeypatch.setenv(PASSWORD, SECRET)
    with start_broker(tmp_path, port, f"certfile {cert}\nkeyfile {key}\npassword_file {passwords}") as process:
        yield f"mqtts://127.0.0.1:{port}", cert
        process.terminate()


def test_messages_pass_over_tls_and_a_flood_drops_only_its_own(guarded):
    with started(Broker(guarded[0], Tls(guarded[1]))) as broker:
        wait_for(lambda: not broker.problem)
        for topic in ("quiet", "loud", "end"):
            broker.subscribe(topic)
        for topic in ("quiet", *["loud"] * 200, "end"):
            broker.publish(topic, b"hello")
        wait_for(lambda: broker._inboxes["end"])
        assert [message.topic for message in broker.messages()] == ["quiet", *["loud"] * 20, "end"]


def test_an_unknown_certificate_and_a_wrong_password_are_named(guarded, monkeypatch):
    with started(Broker(guarded[0], Tls())) as broker:
        wait_for(lambda: "cannot be reached: self-signed certificate" in broker.problem)
    monkeypatch.setenv(PASSWORD, "guess")
    with started(Broker(guarded[0], Tls(guarded[1]))) as broker:
        wait_for(lambda: "refuses the connection: Not authorized" in broker.problem)
        assert "guess" not in broker.problem


@pytest.mark.parametrize(
    "url", ["localhost", "http://a", "mqtt://", "mqtt://a:x", "mqtt://a/b", f"mqtt://u:{SECRET}@a"]
)
def test_a_bad_url_is_refused_and_not_repeated(url):
    with pytest.raises(InputError, match="the broker") as refusal:
        Broker(url, Tls())
    assert SECRET not in str(refusal.value)


def test_a_password_that_would_cross_the_network_in_the_clear_is_warned_of(monkeypatch):
    monkeypatch.setenv(PASSWORD, SECRET)
    warned = [bool(Broker(url, Tls()).warning) for url in ("mqtt://a.invalid", "mqtts://a.invalid", "mqtt://localhost")]
    assert warned == [True, False, False]


@pytest.mark.parametrize(
    ("first", "message"),
    [
        ("", "no robot to control has the key vda5050"),
        (", vda5050: {manufacturer: m, serial: 1, version: 3.0.0}", "version must be 2.0.0 or 2.1.0"),
    ],
)
def test_the_command_refuses_a_site_that_it_cannot_serve(ros_network, tmp_path, first, message):
    site = tmp_path / "site.yaml"
    site.write_text(f"map: |\n  ..\nrobots: [{{name: a, home: [0, 0]{first}}}, {{name: b, home: [0, 1]}}]")
    command = [sys.executable, "-m", "itpp_ros", "vda5050", site, "--broker", f"mqtt://127.0.0.1:{free_port()}"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (ended.returncode, message in ended.stderr) == (2, True), ended.stderr
