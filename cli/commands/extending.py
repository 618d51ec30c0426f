"""``plugins``."""

import json
from typing import Annotated, Any

import typer

from ..common import MAINTAIN, Terminal, command


@command(MAINTAIN)
def plugins(
    terminal: Terminal,
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="A plugin, or a kind.")] = None,
) -> Any:
    """List the plugins, or describe one."""
    from ...api import catalog

    found = catalog.plugins(name)
    if not any(plugin.name == name for plugin in found):
        rows = [(p.kind, p.name, p.package, p.description.partition("\n")[0]) for p in found]
        terminal.table(["kind", "name", "from", "what"], rows)
        return found
    for plugin in found:
        terminal.say(f"{plugin.name} ({plugin.kind}, {plugin.package} {plugin.version})", "bold")
        terminal.say(f"{plugin.description}\n")
        options = [
            (o.name, "required" if o.required else json.dumps(o.default), o.description)
            for o in plugin.options
        ]
        if options:
            terminal.table(["option", "default", "meaning"], options)
    return found
