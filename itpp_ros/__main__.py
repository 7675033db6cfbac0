"""Starts the `itpp` command. Until its modules are loaded, Ctrl-C ends it at once, and so without a traceback."""

import signal


def main() -> None:
    if signal.getsignal(signal.SIGINT) == signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from itpp_ros.cli import main as commands

    commands.main()


if __name__ == "__main__":
    main()
