"""`python -m rcrel_core` is the `rcrel` command."""

from rcrel_core.workbench._commands.cli import main

raise SystemExit(main())
