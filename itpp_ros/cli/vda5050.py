"""`itpp vda5050`: drive the site's VDA 5050 vehicles over MQTT."""

import sys
from pathlib import Path

import click

from itpp_ros.adapters.ros.running import run
from itpp_ros.adapters.ros.vda5050 import Vda5050Adapter
from itpp_ros.adapters.vda5050.broker import Broker, Tls

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("site", type=click.Path(path_type=Path))
@click.option("--broker", required=True, metavar="URL", help="mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS.")
@click.option("--robots", default="", metavar="NAME,...", help="The vehicles to control. The default is all.")
@click.option("--namespace", default="", metavar="NAME", help="The fleet's ROS namespace.")
@click.option("--interface", default="uagv", show_default=True, metavar="NAME", help="The topics' first level.")
@click.option("--ca-file", type=_FILE, envvar="ITPP_MQTT_CA_FILE", help="Trust this authority, not the system's.")
@click.option("--cert-file", type=_FILE, envvar="ITPP_MQTT_CERT_FILE", help="A client certificate.")
@click.option("--key-file", type=_FILE, envvar="ITPP_MQTT_KEY_FILE", help="Its key, if that is a file of its own.")
@click.argument("ros_args", nargs=-1, type=click.UNPROCESSED, metavar="[--ros-args ...]")
def command(
    site: Path,
    broker: str,
    robots: str,
    namespace: str,
    interface: str,
    ros_args: tuple[str, ...],
    **files: Path | None,
) -> None:
    """Be the controller of each robot of SITE that has the key vda5050, until Ctrl-C.

    The broker's user name and password are read from ITPP_MQTT_USERNAME and ITPP_MQTT_PASSWORD.
    """
    if ros_args and ros_args[0] != "--ros-args":
        raise click.UsageError(f"Got unexpected argument {ros_args[0].partition('=')[0]!r}")
    if not interface or set(interface) & set("+#$"):
        raise click.BadParameter("it is part of an MQTT topic, so it cannot hold + # or $", param_hint="--interface")
    connection = Broker(broker, Tls(**files))
    remapping = ["--ros-args", "-r", f"__ns:=/{namespace.strip('/')}"] if namespace.strip("/") else []
    sys.exit(run(lambda: Vda5050Adapter(site, connection, interface, robots), [*remapping, *ros_args]))
