"""The `weirflow` command."""
