"""The ``eegrig`` command."""

import sys


def main() -> None:
    """Run the command line."""
    try:
        from .app import run  # Here, since Ctrl-C may come while it loads.

        run()
    except KeyboardInterrupt:
        sys.exit("Error: stopped by Ctrl-C")
