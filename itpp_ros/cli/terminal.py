"""Keeps users' text from acting on the terminal."""

import logging

import click


def printable(text: str) -> str:
    """The text with every control character but the line break spelt out."""
    return "".join(mark if mark.isprintable() or mark == "\n" else repr(mark)[1:-1] for mark in text)


def say(text: str, *, err: bool = False) -> None:
    click.echo(printable(text), err=err)


class WarningPrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage(), err=True)
