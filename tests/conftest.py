import importlib
import os
import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def rcrel():
    """Run the command as a user does."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "rcrel_core", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def needs():
    """Import an optional module. Its absence is a skip for a user and a failure in CI."""

    def load(module):
        if os.environ.get("CI") and sys.version_info >= (3, 12):
            return importlib.import_module(module)
        try:
            return importlib.import_module(module)
        except (ImportError, RuntimeError) as error:
            pytest.skip(f"{module} is not available: {error}")

    return load
