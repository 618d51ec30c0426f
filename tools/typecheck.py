"""Run mypy on the source. It sees the folders as ``eegrig.*`` through a link to the checkout."""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

root = Path(__file__).resolve().parent.parent
packages = tomllib.loads((root / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
with tempfile.TemporaryDirectory() as folder:
    Path(folder, "eegrig").symlink_to(root, target_is_directory=True)
    command = [sys.executable, "-m", "mypy", f"--config-file={root / 'pyproject.toml'}"]
    command += [f"--cache-dir={root / '.mypy_cache'}", *(f"--package={name}" for name in packages)]
    sys.exit(subprocess.run(command, cwd=folder, env=os.environ | {"MYPYPATH": "."}).returncode)
