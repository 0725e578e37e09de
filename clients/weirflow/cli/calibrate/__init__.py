"""The `calibrate` command: gaugings in; a fit, a site's period and a report out."""

from weirflow.cli.calibrate.command import calibrate

__all__ = ["calibrate"]
