import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {
    "core": set(),
    "hardware": {"core"},
    "protocols": {"core"},
    "plugins": {"core"},
    "db": {"core"},
    "api": {"core", "db"},
    "web": {"api", "core"},
    "cli": {"api", "web", "core"},
}


def imported_folders(path):
    package = ("eegrig", *path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("eegrig") for alias in node.names), path
        elif isinstance(node, ast.ImportFrom) and node.level:
            module = [*package[: len(package) - node.level + 1], *(node.module or "").split(".")]
            yield from [module[1]] if module[1] else (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.module.startswith("eegrig"), f"{path}: use a relative import"


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_each_folder_imports_only_what_it_may(folder):
    for path in (ROOT / folder).rglob("*.py"):
        assert set(imported_folders(path)) <= {folder, *MAY_IMPORT[folder]}, path
