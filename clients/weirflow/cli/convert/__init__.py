"""The `convert` command: a logger file in; flow, volume, daily totals and a report out."""

from weirflow.cli.convert.command import convert

__all__ = ["convert"]
