import pint
import pytest

from weirflow.validation import spellings
from weirflow.validation.units import ANGLE, DISCHARGE, LENGTH, TEMPERATURE, UnitError, find_unit

# Factors from NIST Special Publication 811, Appendix B, or products of them.
CFS, GPM = 2.831685e-2, 6.309020e-5


@pytest.mark.parametrize(
    ("dimension", "factor", "spelled"),
    [
        (LENGTH, 1, ["m", "M", " metres ", "mH2O", "m H₂O"]),
        (LENGTH, 1e-3, ["mm", "MM", "Mm", "millimetre"]),
        (LENGTH, 0.3048, ["ft", "FT", "Feet", "ft.", "'"]),
        (LENGTH, 0.0254, ["in", "inH2O", "inches", '"', "in WC"]),
        (DISCHARGE, 1, ["m3/s", "m³/s", "m^3/s", "m**3 / s", "cumec", "m3 s-1", "m³·s⁻¹"]),
        (DISCHARGE, 1 / 3600, ["m3/h", "M3/HR", "cubic metres per hour"]),
        (DISCHARGE, 1e-3, ["L/s", "L/S", "l/s", "lps", "liter / second"]),
        (DISCHARGE, 1e-6, ["mL/s", "ml/s"]),
        (DISCHARGE, CFS, ["cfs", "CFS", "ft3/s", "ft^3/s", "cu ft/sec"]),
        (DISCHARGE, GPM, ["gpm", "gal/min", "US gal/min"]),
        (DISCHARGE, 0.0438126, ["MGD", "mgd", "MG/d", "mgal/d", "Mgal/day"]),
        (DISCHARGE, 0.0526168, ["imperial MGD", "IMGD", "MIGD"]),
        (DISCHARGE, 1000 / 86400, ["MLD", "ML/d", "Ml/d", "ML/DAY"]),
        (DISCHARGE, CFS / 1.983471, ["acre-ft/day", "ac-ft/d", "AFD"]),
        (ANGLE, 1.745329e-2, ["deg", "°", "º", "Degrees"]),
    ],
)
def test_what_operators_type(dimension, factor, spelled):
    for spelling in spelled:
        assert find_unit(spelling, dimension).factor == pytest.approx(factor, rel=1e-6), spelling


@pytest.mark.parametrize(("value", "unit"), [(20, "C"), (20, "°C"), (68, "F"), (293.15, "K")])
def test_temperatures(value, unit):
    assert find_unit(unit, TEMPERATURE).to_si(value) == pytest.approx(293.15)


def test_the_private_registry_agrees_with_pints_own():
    theirs = pint.UnitRegistry()
    for dimension, table in ((LENGTH, spellings.LENGTH), (DISCHARGE, spellings.DISCHARGE)):
        for spelling, expression in table.items():
            expected = theirs.parse_expression(expression).to_root_units().magnitude
            survey_foot = 1e-5 if "acre" in expression else 1e-12
            assert find_unit(spelling, dimension).factor == pytest.approx(expected, rel=survey_foot)


@pytest.mark.parametrize(
    ("spelling", "dimension", "says"),
    [
        ("", LENGTH, "missing"),
        ("kg", LENGTH, "not a known unit of length"),
        ("cfs", LENGTH, "a unit of discharge"),
        ("m", DISCHARGE, "a unit of length"),
        ("metrs", LENGTH, "did you mean 'metres'"),
        ("m2", LENGTH, "not a known"),
        ("-m", LENGTH, "not a known"),
        ("psi", LENGTH, "gauge pressure"),
        ("ml/d", DISCHARGE, "millilitres.*megalitres"),
        ("ML/S", DISCHARGE, "millilitres.*megalitres"),
        ("m**9**9**9", LENGTH, "not a known"),
        pytest.param("m" * 10**6, LENGTH, r"^'m{40}\.\.\.'", id="huge"),
        ("m\nforged", LENGTH, r"m\\nforged"),
    ],
)
def test_refusals_say_why(spelling, dimension, says):
    with pytest.raises(UnitError, match=says):
        find_unit(spelling, dimension)
