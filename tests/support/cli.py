"""Runs the command line inside the test's process."""

import json
import sys
from types import SimpleNamespace

from typer.testing import CliRunner

from eegrig.cli.app import app

#: The same command as a process of its own.
COMMAND = [sys.executable, "-m", "eegrig.cli"]


def eegrig(*args, status=0):
    """Run a command and check its exit status; return ``out``, ``err`` and, if asked, ``json``."""
    args = [str(arg) for arg in args]
    result = CliRunner().invoke(app, args, catch_exceptions=False)
    assert result.exit_code == status, result.stdout + result.stderr
    document = json.loads(result.stdout) if "--json" in args and result.stdout else None
    return SimpleNamespace(out=result.stdout, err=result.stderr, json=document)
