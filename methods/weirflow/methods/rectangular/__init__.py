"""Rectangular thin-plate weirs. Methods of equal tier and uncertainty rank in this order."""

from weirflow.methods.rectangular import (
    achour_amara,
    aydin_2002,
    aydin_2006,
    aydin_2011,
    bagheri_heidarpour,
    bazin,
    bijankhan_mazdeh,
    ferro_aydin,
    francis,
    gharahjeh,
    kandaswamy_rouse,
    kindsvater_carter,
    malcherek,
    rehbock,
    rehbock_iso,
    rehbock_surface_tension,
    rouse_sill,
    sia,
    swamee,
    weirflow_contracted,
)
from weirflow.methods.rectangular.structure import Rectangular

__all__ = ["METHODS", "Rectangular"]

METHODS = (
    kindsvater_carter.METHOD,
    rehbock_iso.METHOD,
    sia.METHOD,
    gharahjeh.METHOD,
    ferro_aydin.METHOD,
    achour_amara.METHOD,
    aydin_2006.METHOD,
    rehbock.METHOD,
    swamee.METHOD,
    rehbock_surface_tension.METHOD,
    kandaswamy_rouse.METHOD,
    rouse_sill.METHOD,
    bazin.METHOD,
    aydin_2002.METHOD,
    aydin_2011.METHOD,
    bagheri_heidarpour.METHOD,
    bijankhan_mazdeh.METHOD,
    malcherek.METHOD,
    francis.METHOD,
    weirflow_contracted.METHOD,
)
