"""``python -m eegrig.cli`` is the ``eegrig`` command."""

from .app import main

main()
