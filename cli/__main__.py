"""``python -m eegrig.cli`` is the ``eegrig`` command."""

from . import main

main()
