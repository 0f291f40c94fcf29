"""Resistance formulas. Coefficients are per mille, masses kilograms, and results newtons."""

from pesp._dynamics.model import GRAVITY, KMH, Davis

_REFERENCE = 100 * KMH
_HEADWIND = 15 * KMH


def sauthoff(mass: float, base: float, rolling: float, air: float) -> Davis:
    """Coaches: base + rolling V + air W², with a headwind in W."""
    weight, drag = mass * GRAVITY / 1000, air / _REFERENCE**2
    return (
        weight * (base + drag * _HEADWIND**2),
        weight * (rolling / _REFERENCE + 2 * drag * _HEADWIND),
        weight * drag,
    )


def strahl(mass: float, base: float, air: float) -> Davis:
    """Freight wagons: base + air V²."""
    weight = mass * GRAVITY / 1000
    return weight * base, 0, weight * air / _REFERENCE**2


def traction_unit(mass: float, driven: float, base: float, rolling: float, air: float) -> Davis:
    """On its empty mass: `base` for the driven axles, `rolling` for the others, and air W²."""
    return sauthoff(mass, (base * driven + rolling * (mass - driven)) / mass, 0, air)


def roeckl(radius: float) -> float:
    """The resistance of a standard-gauge curve in per mille, for a radius in metres."""
    return 650 / (radius - 55) if radius >= 300 else 500 / (radius - 30)
