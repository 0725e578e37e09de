"""Gravity, and the properties of fresh water at atmospheric pressure, in SI."""

from dataclasses import dataclass

from weirflow.validation.ranges import Measure
from weirflow.validation.units import TEMPERATURE

G = 9.80665
ZERO_CELSIUS = 273.15
LIQUID = Measure(TEMPERATURE, ZERO_CELSIUS - 2.001, ZERO_CELSIUS + 100.001)


@dataclass(frozen=True)
class Water:
    temperature: float = ZERO_CELSIUS + 20
    """In kelvin."""

    @property
    def density(self) -> float:
        """Kell (1975)."""
        t = self.temperature - ZERO_CELSIUS
        terms = (999.83952, 16.945176, -7.9870401e-3, -46.170461e-6, 105.56302e-9, -280.54253e-12)
        return sum(a * t**i for i, a in enumerate(terms)) / (1 + 16.879850e-3 * t)

    @property
    def kinematic_viscosity(self) -> float:
        """Patek et al. (2009), a fit to the IAPWS 2008 formulation."""
        terms = ((280.68, -1.9), (511.45, -7.7), (61.131, -19.6), (0.45903, -40.0))
        return float(sum(a * (self.temperature / 300) ** b for a, b in terms)) * 1e-6 / self.density

    @property
    def surface_tension(self) -> float:
        """IAPWS (1994)."""
        tau = 1 - self.temperature / 647.096
        return float(0.2358 * tau**1.256 * (1 - 0.625 * tau))

    @property
    def capillary_length(self) -> float:
        """sqrt(sigma / (rho g)), about 2.7 mm."""
        return float((self.surface_tension / (self.density * G)) ** 0.5)
