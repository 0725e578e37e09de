"""Logs on standard error, as text or as JSON. Either way a record is one line."""

import json
import logging
from datetime import UTC, datetime

import click

from weirflow.cli import options

log_options = options.together(
    options.setting("--log-format", type=click.Choice(["text", "json"]), default="text"),
    options.setting(
        "--log-level", type=click.Choice(["debug", "info", "warning", "error"]), default="info"
    ),
)


class _Formatter(logging.Formatter):
    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        if self._as_json:
            return json.dumps({**entry, "process": record.process, **getattr(record, "fields", {})})
        return "".join(c if c.isprintable() else repr(c)[1:-1] for c in " ".join(entry.values()))


def configure(log_format: str, log_level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json=log_format == "json"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("weirflow").setLevel(log_level.upper())
