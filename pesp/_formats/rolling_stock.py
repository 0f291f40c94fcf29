"""A train in the railtoolkit rolling-stock schemas 2022.05 and 2024.07."""

from dataclasses import dataclass

import numpy as np

from pesp._dynamics import resistance
from pesp._dynamics.model import COMFORT, KMH, Davis, RollingStock
from pesp._files import FilePath
from pesp._formats.entries import Entry, chosen, title
from pesp._formats.yaml_document import read_yaml
from pesp._toml.kinds import ListOf, Number, Text
from pesp._toml.words import listing, show

_TYPES = ("traction unit", "multiple unit", "passenger", "freight", "non-revenue")
_TONNES = Number(0, 100_000)
_COEFFICIENT = Number(0, 1000)
_SPEED = Number(1, 1000)
_BRAKING = Number(-10, 10)


@dataclass(frozen=True)
class _Vehicle:
    kind: str
    empty: float
    loaded: float
    driven: float
    rotation: float
    length: float
    top_speed: float
    braking: float | None
    resistance: Davis
    effort: list[tuple[float, float]]


def read_rolling_stock(path: FilePath, id: str | None = None) -> RollingStock:
    """The train with this id in a YAML file, or its first. It is fully loaded."""
    document = read_yaml(path)
    root = Entry(document.data, (), document)
    train = chosen(root, "trains", id)
    vehicles = _formation(train, root)
    curves = [np.array(v.effort).T for v in vehicles if v.effort]
    if not curves:
        train.fail("has no vehicle with a `tractive_effort`", "Add a traction unit that has one.")
    speeds = np.unique(np.concatenate([curve[0] for curve in curves]))
    efforts = np.sum([np.interp(speeds, *curve) for curve in curves], axis=0)
    usual = "passenger" if {v.kind for v in vehicles} & set(_TYPES[1:3]) else "freight"
    a, b, c = np.sum([v.resistance for v in vehicles], axis=0).tolist()
    return RollingStock(
        name=title(train),
        mass=sum(v.loaded for v in vehicles),
        rotation=sum(v.rotation * v.empty for v in vehicles) / sum(v.empty for v in vehicles),
        length=sum(v.length for v in vehicles),
        top_speed=min(v.top_speed for v in vehicles),
        braking=min((v.braking for v in vehicles if v.braking), default=COMFORT[usual]),
        resistance=(a, b, c),
        effort=tuple(zip(speeds.tolist(), efforts.tolist(), strict=True)),
        driven_mass=sum(v.driven for v in vehicles if v.effort),
    )


def _formation(train: Entry, root: Entry) -> list[_Vehicle]:
    known = {entry.need("id", Text()): entry for entry in root.rows("vehicles", least=1)}
    ids = train.need("formation", ListOf(Text(), "[loco, coach, coach]", 1000))
    for id in ids or [""]:
        if id not in known:
            fix = f"Use {listing(map(show, known))}, or add it under `vehicles`."
            train.fail(f"names no known vehicle with {show(id)}", fix, "formation")
    read = {id: _vehicle(known[id]) for id in dict.fromkeys(ids)}
    return [read[id] for id in ids]


def _vehicle(entry: Entry) -> _Vehicle:
    kind = entry.need("vehicle_type", Text()).lower().replace("_", " ")
    if kind not in _TYPES:
        entry.fail(f"cannot be {show(kind)}", f"Write {listing(_TYPES)}.", "vehicle_type")
    powered, nested = kind in _TYPES[:2], entry.inner("resistance")
    empty = 1000 * entry.need("mass", Number(1, 100_000))
    loaded = empty + 1000 * entry.get("load_limit", _TONNES, 0)
    driven = entry.get(
        "mass_traction", _TONNES, entry.inner("traction").get("mass_traction", _TONNES)
    )
    driven = empty if driven is None else min(empty, 1000 * driven)
    base, rolling, air = (
        entry.get(name, _COEFFICIENT, nested.get(name, _COEFFICIENT, 0))
        for name in ("base_resistance", "rolling_resistance", "air_resistance")
    )
    if powered:
        davis = resistance.traction_unit(empty, driven, base, rolling, air)
    elif kind == "passenger":
        davis = resistance.sauthoff(loaded, base, rolling, air)
    else:
        davis = resistance.strahl(loaded, base, air)
    rotation = nested.get("rotation_mass", Number(1, 3), 1.09 if powered else 1.06)
    braking = entry.get("a_braking", _BRAKING, entry.inner("brakes").get("deceleration", _BRAKING))
    if braking is not None and abs(braking) < 0.01:
        entry.fail("has no braking", "Give at least 0.01 m/s², or leave it out.")
    return _Vehicle(
        kind, empty, loaded, driven, entry.get("rotation_mass", Number(1, 3), rotation),
        entry.need("length", Number(0, 10_000)), entry.get("speed_limit", _SPEED, 1000) * KMH,
        braking and abs(braking), davis, _effort(entry),
    )  # fmt: skip


def _effort(vehicle: Entry) -> list[tuple[float, float]]:
    """The older schema has newtons, and the newer one kilonewtons or a power."""
    traction = vehicle.inner("traction")
    source, unit = (vehicle, 1) if "tractive_effort" in vehicle.data else (traction, 1000)
    curve = {
        row.need("speed", Number(0, 1000)) * KMH: row.need("force", Number(0, 10**8 // unit)) * unit
        for row in source.rows("tractive_effort", "speed", "force")
    }
    if not curve and "rated_power" in traction.data:
        power = 1000 * traction.need("rated_power", Number(1, 100_000))
        start = 1000 * traction.need("initial_tractive_force", Number(1, 100_000))
        return [(power / start * 1.02**k, start / 1.02**k) for k in range(250)]
    return sorted(curve.items())
