"""Describes all that users may rely on, one fact a line. `python test/released/surface.py` prints it.

It finds the nodes through CMakeLists.txt and asks them over ROS, so that it reads a release of any layout.
"""

import ast
import inspect
import re
import subprocess
import sys
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

import click

import itpp_ros
from itpp_ros.cli.main import itpp

ROOT = Path(itpp_ros.__file__).parents[1]
CMAKE = (ROOT / "CMakeLists.txt").read_text()
EXECUTABLES = re.search(r"set\(executables(.*?)\)", CMAKE, re.DOTALL)[1].split()
NODES_PACKAGE = "itpp_ros." + re.search(r"install_script\(\$\{name\} \$\{PROJECT_NAME\}\.([\w.]+)\.", CMAKE)[1]
NODES = ("planner", "controller", "simulator", "map_publisher", "markers", "greeter")
"""The others need Gazebo."""
SITE = Path(__file__).with_name("site.yaml")
PATIENCE = 120


def python_api():
    for name in itpp_ros.__all__:
        value = getattr(itpp_ros, name)
        yield f"python {name}"
        if inspect.isclass(value) and issubclass(value, Exception):
            yield from (f"python {name} is a {base.__name__}" for base in value.__mro__[1:-1])
            continue
        yield from _signature(name, value)
        for member in filter(lambda member: not member.startswith("_"), dir(value) if inspect.isclass(value) else ()):
            yield f"python {name}.{member}"
            if inspect.isfunction(method := getattr(value, member)) or inspect.ismethod(method):
                yield from _signature(f"{name}.{member}", method)


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"python {name} needs only: {', '.join(each.name for each in parameters if each.default is each.empty)}"
    for position, each in enumerate(parameters):
        default = "" if each.default is each.empty else f" = {each.default}"
        yield f"python {name} takes {each.name}{default}"
        if each.kind != each.KEYWORD_ONLY:
            yield f"python {name} takes {each.name} at position {position}"


def commands():
    context = click.Context(itpp)
    for name in itpp.list_commands(context):
        parameters = itpp.get_command(context, name).params
        arguments = [each for each in parameters if isinstance(each, click.Argument)]
        yield f"command {name}"
        for each in parameters:
            for word in [f"argument {arguments.index(each)}"] if each in arguments else each.opts + each.secondary_opts:
                yield f"command {name} {word}" + " without a value" * getattr(each, "is_flag", False)
                yield from (f"command {name} {word} may be {choice}" for choice in getattr(each.type, "choices", ()))
                if not each.required:
                    yield f"command {name} {word} is optional"
                if type(each.default) in (int, float, str) and each.default != "":
                    yield f"command {name} {word} = {each.default}"


def interfaces():
    """Each is one fact, since it cannot gain a field either."""
    for path in sorted(path for kind in ("msg", "srv", "action") for path in ROOT.glob(f"{kind}/*.{kind}")):
        lines = (" ".join(line.partition("#")[0].split()) for line in path.read_text().splitlines())
        yield f"interface {path.name}: {'; '.join(filter(None, lines))}"


def executables():
    return (f"executable {name}" for name in EXECUTABLES)


def launch_arguments():
    shared = ROOT.joinpath(*NODES_PACKAGE.split("."), "launching.py")
    for path in sorted(ROOT.glob("launch/*.launch.py")):
        for call in (node for file in (path, shared) for node in ast.walk(ast.parse(file.read_text()))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "argument":
                name, default = call.args[:2]
                yield f"launch {path.name} {name.value}"
                if isinstance(default, ast.Constant) and default.value is not None:
                    yield f"launch {path.name} {name.value} = {default.value!r}"


def nodes(runner, is_complete):
    """The nodes' parameters, topics and services, once `is_complete(facts)` or nothing more is to be expected."""
    from rclpy.node import Node

    probe = runner.add(Node("probe"))
    with ExitStack() as stack:
        for name in NODES:
            command = [sys.executable, "-m", f"{NODES_PACKAGE}.{name}", "--ros-args", "-p", f"site:={SITE}"]
            stack.callback(stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL)).kill)
        facts = {fact for name in NODES for fact in _parameters(runner, probe, name)}
        runner.spin_until(lambda: is_complete(facts | set(_graph(probe))), PATIENCE / 6)
        return facts | set(_graph(probe))


def _parameters(runner, probe, node):
    from rcl_interfaces.srv import GetParameterTypes, ListParameters
    from rclpy.parameter import Parameter

    def call(kind, service, **fields):
        client = probe.create_client(kind, f"{node}/{service}")
        assert runner.spin_until(client.service_is_ready, PATIENCE), f"no node {node}"
        for _ in range(PATIENCE):  # a reply is lost until the node has discovered the client
            if runner.spin_until((reply := client.call_async(kind.Request(**fields))).done, 1.0):
                return reply.result()
        raise TimeoutError(f"{node} does not answer")

    names = call(ListParameters, "list_parameters").result.names
    for name, kind in zip(names, call(GetParameterTypes, "get_parameter_types", names=names).types, strict=True):
        if name != "start_type_description_service":
            yield f"node {node} parameter {name}: {Parameter.Type(kind).name.lower()}"


def _graph(probe):
    for topic, _ in probe.get_topic_names_and_types():
        ends = {"publishes": probe.get_publishers_info_by_topic, "reads": probe.get_subscriptions_info_by_topic}
        for way, find in ends.items():
            for end in find(topic):
                if end.node_name in NODES and topic not in ("/rosout", "/parameter_events"):
                    qos = f"{end.qos_profile.reliability.name}, {end.qos_profile.durability.name}".lower()
                    yield f"node {end.node_name} {way} {topic}: {end.topic_type}, {qos}"
    for node in set(NODES) & set(probe.get_node_names()):
        for service, (kind,) in probe.get_service_names_and_types_by_node(node, "/"):
            if not service.startswith(f"/{node}/"):
                yield f"node {node} serves {service}: {kind}"


if __name__ == "__main__":
    with import_module(f"{NODES_PACKAGE}.running").Runner([]) as started:
        running = sorted(nodes(started, lambda _: False))
    print(*python_api(), *commands(), *interfaces(), *executables(), *launch_arguments(), *running, sep="\n")
