"""Programs that some tests need and pip does not bring: a browser, a broker, Gazebo."""

import os

import pytest


def require(found, name):
    """Skip the test unless `found`. CI has installed them all, so there it fails instead."""
    if found:
        return
    if os.getenv("ITPP_REQUIRE_TOOLS"):
        pytest.fail(f"{name} is not installed", pytrace=False)
    pytest.skip(f"{name} is not installed", allow_module_level=True)
