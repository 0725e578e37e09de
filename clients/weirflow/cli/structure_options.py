"""The options that describe a structure. They are made from the client's dataclasses."""

import dataclasses
import re
from collections.abc import Callable
from typing import Any

import click

from weirflow.client import Segment, Structure

KINDS = {kind.kind.replace("_", "-"): kind for kind in Structure.__subclasses__()}


def _segments(
    _: click.Context, __: click.Parameter, texts: tuple[str, ...]
) -> list[Segment] | None:
    try:
        pairs = [[item.split("=") for item in text.split(",")] for text in texts]
        return [Segment(**{k.strip(): float(v) for k, v in items}) for items in pairs] or None
    except (TypeError, ValueError):
        raise click.BadParameter("write coefficient=C,exponent=N[,offset=H0][,start=H]") from None


def number_list(
    _: click.Context, __: click.Parameter, text: str | None
) -> tuple[list[float], str] | None:
    if text is None:
        return None
    numbers, unit = re.split(r"\s*(?=[^-+\d\s.,eE]|$)", text.strip(), maxsplit=1)
    try:
        return [float(number) for number in numbers.split(",")], unit
    except ValueError:
        raise click.BadParameter("write numbers and then one unit, as in '0.1,0.2,0.5 m'") from None


# Fields that are not one quantity, or whose own name is taken.
_SPECIAL: dict[str, dict[str, Any]] = {
    "slit_count": {"type": click.IntRange(1, 10**6), "metavar": "N"},
    "segments": {
        "flag": "--segment",
        "multiple": True,
        "callback": _segments,
        "metavar": "coefficient=C,exponent=N[,offset=H0][,start=H]",
    },
    "head_unit": {"flag": "--rating-head-unit", "metavar": "UNIT"},
    "discharge_unit": {"flag": "--rating-discharge-unit", "metavar": "UNIT"},
    "uncertainty_percent": {"type": float, "metavar": "N"},
    "heads": {"callback": number_list, "metavar": "'H,H,... UNIT'"},
    "discharges": {"callback": number_list, "metavar": "'Q,Q,... UNIT'"},
    "interpolation": {"type": click.Choice(["linear", "logarithmic"]), "metavar": None},
    "depth": {"help": "The head above which the structure is overtopped."},
}


def _users() -> dict[str, list[str]]:
    """For each field, the kinds that have it."""
    users: dict[str, list[str]] = {}
    for name, kind in KINDS.items():
        for field in dataclasses.fields(kind):
            if field.name not in ("calibration", "band"):  # these come from a site file
                users.setdefault(field.name, []).append(name)
    return users


def _flag(field: str) -> str:
    return str(_SPECIAL.get(field, {}).get("flag", "--" + field.replace("_", "-")))


def structure_options(command: Callable[..., None]) -> Callable[..., None]:
    for field, kinds in reversed(_users().items()):
        settings = {"metavar": "QUANTITY", "help": f"For {', '.join(kinds)}."}
        settings |= {k: v for k, v in _SPECIAL.get(field, {}).items() if k != "flag"}
        option: Any = click.option
        command = option(_flag(field), f"structure_{field}", **settings)(command)
    return click.option(
        "--weir",
        "--structure",
        "structure",
        type=click.Choice(list(KINDS), case_sensitive=False),
        metavar="KIND",
        help=f"One of {', '.join(KINDS)}.",
    )(command)


def pop_fields(options: dict[str, Any]) -> tuple[str | None, dict[str, Any]]:
    """Take the kind, and the fields that are given, out of a command's options."""
    given = {field: options.pop(f"structure_{field}", None) for field in _users()}
    return options.pop("structure", None), {k: v for k, v in given.items() if v is not None}


def pop_structure(options: dict[str, Any]) -> Structure | None:
    """Take the structure's options out of a command's, and build it if any is given."""
    name, given = pop_fields(options)
    if name is None and not given:
        return None
    if name is None:
        raise click.UsageError(f"Say which kind of structure with --weir: {', '.join(KINDS)}.")
    fields = {field.name: field for field in dataclasses.fields(KINDS[name])}
    if foreign := [_flag(field) for field in given if field not in fields]:
        raise click.UsageError(f"--weir {name} takes no {', '.join(foreign)}.")
    required = [field for field in fields if fields[field].default is dataclasses.MISSING]
    if missing := [_flag(field) for field in required if field not in given]:
        raise click.UsageError(f"--weir {name} needs {', '.join(missing)}.")
    return KINDS[name](**given)
