"""Where an installed `rcrel` command starts. Editable installs hold this path, so it stays."""

from rcrel_core.workbench._commands.cli import main

__all__ = ["main"]
