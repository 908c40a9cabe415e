"""A simulated study and a few models of it, made through the public API.

Minced meat is measured by NIR, Raman and a few process sensors. NIR sees water best and Raman fat,
and the sensors know little. One training spectrum is faulty, and in use the NIR window fouls.
"""

import logging
from typing import Any

import numpy as np

from algorithms.base.arrays import Array
from service.client import Client, ClientError, Refused

log = logging.getLogger(__name__)

STUDY, NEW_SAMPLES = "Demo: minced meat (simulated)", "Demo: new samples (simulated)"
N_TRAINING, N_NEW, N_ROUTINE, N_DRIFTING = 80, 8, 150, 50
# The centre, width and height of the bands of fat, protein, water and collagen.
NIR_BANDS = [
    [(1210, 35, 0.5), (1730, 30, 0.8), (2310, 30, 0.9)],
    [(1510, 50, 0.5), (2055, 40, 0.8), (2180, 40, 0.7)],
    [(1190, 60, 0.2), (1450, 70, 0.9), (1940, 70, 1.4)],
    [(1500, 60, 0.5), (2040, 50, 0.7), (2270, 40, 0.4)],
]
RAMAN_BANDS = [
    [(1065, 14, 0.6), (1300, 14, 1.2), (1440, 18, 2.0), (1745, 12, 0.4)],
    [(1004, 7, 1.2), (1250, 30, 0.7), (1450, 22, 0.9), (1655, 22, 1.4)],
    [(1640, 60, 0.1)],
    [(855, 12, 1.4), (938, 12, 1.2), (1245, 20, 0.8)],
]

FAULTY = "M031"
_NIR, _RAMAN = {"source": "nir", "axis_unit": "nm"}, {"source": "raman", "axis_unit": "cm⁻¹"}
_SPECTRA = [_NIR | {"preprocess": [{"type": "snv"}]}, _RAMAN]
_SENSORS = {"source": "sensors", "scale": "standard"}
_FAT = {"source": "reference", "variables": ["fat"], "units": {"fat": "%"}}
_CLEANED = {
    "exclude_samples": [FAULTY],
    "exclusion_reasons": {FAULTY: "A scrap of packaging film lay on the NIR window"},
}
# The versions of each name. The last is promoted.
MODELS: dict[str, list[dict[str, Any]]] = {
    "demo-grade": [
        {"blocks": _SPECTRA, "response": "grade", "method": {"type": "mbpls"}, **_CLEANED}
    ],
    "demo-composition": [
        {
            "blocks": [*_SPECTRA, _SENSORS],
            "response": {
                "source": "reference",
                "scale": "standard",
                "units": dict.fromkeys(["fat", "protein", "water"], "%"),
            },
            "method": {"type": "mbpls"},
            **_CLEANED,
        }
    ],
    "demo-fat": [
        {"blocks": _SPECTRA, "response": _FAT, "method": {"type": "rosa"}},
        {"blocks": [_NIR, _RAMAN], "response": _FAT, "validation": {"folds": 5}, **_CLEANED},
    ],
}


def load(url: str) -> None:
    """Make whatever part of the demo is not there yet."""
    url = url.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:")
    try:
        with Client(url) as client:
            _load(client)
    except ClientError as error:
        locked = isinstance(error, Refused) and error.status in (401, 403)
        reason = "Set BLOCKPLS_KEY to a modeller's key." if locked else error
        log.warning("The demo was not made. %s", reason)
    else:
        print(f"The demo is ready: open {url}", flush=True)


def _load(client: Client) -> None:
    datasets = {dataset["name"]: dataset for dataset in client.datasets()}
    training, new, routine = _samples()
    for name, blocks in ((STUDY, training), (NEW_SAMPLES, new)):
        if name not in datasets:
            datasets[name] = client.upload(blocks, name)
    for name, versions in MODELS.items():
        if any(client.models(name)):
            continue
        for spec in versions:
            model = client.fit(datasets[STUDY]["id"], name=name, author="The demo", **spec)
        client.set_alias(name, "production", model["version"])
        if name == "demo-fat":
            _use(client, model["id"], routine)


def _use(client: Client, model: str, routine: dict[str, Any]) -> None:
    """Predict the routine samples, and send the laboratory's value for every fourth."""
    client.predict(model, {name: routine[name] for name in ("nir", "raman")})
    known = routine["reference"]
    fat = [row[:1] for row in known["data"][::4]]
    client.add_references(model, {"index": known["index"][::4], "columns": ["fat"], "data": fat})


def study() -> tuple[dict[str, Any], dict[str, Any]]:
    """The training blocks, and those of new samples, of which the last is contaminated."""
    training, new, _ = _samples()
    return training, new


def _samples() -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """Those two, and the routine samples, of which the last ones drift."""
    first_routine = N_TRAINING + N_NEW
    random, n = np.random.default_rng(3), first_routine + N_ROUTINE
    fat, collagen = random.uniform(4, 30, n), random.uniform(0.5, 4, n)
    protein = 21 - 0.2 * fat + random.normal(0, 1.2, n)
    amounts = np.column_stack([fat, protein, 99 - fat - protein - collagen, collagen]) / 100
    wavelengths, shifts = np.arange(1100, 2500, 4), np.arange(700, 1800, 2)
    nir = _spectra(amounts, wavelengths, NIR_BANDS) + np.linspace(0.2, 0.5, len(wavelengths))
    nir = nir * random.normal(1, 0.06, (n, 1)) + random.normal(0, 0.03, (n, 1))  # scatter
    nir += random.normal(0, 0.004, nir.shape)
    nir[int(FAULTY[1:]) - 1] += 0.2 * np.exp(-0.5 * ((wavelengths - 1660) / 14) ** 2)
    fouling = np.linspace(0, 0.04, N_DRIFTING)[:, None]
    nir[-N_DRIFTING:] += fouling * np.exp(-0.5 * ((wavelengths - 1390) / 12) ** 2)
    raman = _spectra(amounts, shifts, RAMAN_BANDS) * random.normal(1, 0.03, (n, 1))
    raman += random.normal(0, 0.006, raman.shape)
    raman[first_routine - 1] += 0.1 * np.exp(-0.5 * ((shifts - 1130) / 9) ** 2)
    sensors = random.normal([4, 5.7, 48], [1, 0.1, 2], (n, 3)) + np.outer(fat, [0, 0, 0.2])
    reference = 100 * amounts[:, :3] + random.normal(0, [0.4, 0.25, 0.4], (n, 3))
    grade = np.array(["lean", "regular", "rich"])[np.digitize(fat, [12, 21])]
    measured = {
        "nir": (wavelengths, nir.round(5)),
        "raman": (shifts, raman.round(5)),
        "sensors": (["temperature", "pH", "lightness"], sensors.round(2)),
    }
    known = {
        "grade": (["grade"], grade[:, None]),
        "reference": (["fat", "protein", "water"], reference.round(2)),
    }

    def tables(blocks: dict[str, Any], rows: slice) -> dict[str, Any]:
        samples = [f"M{number:03}" for number in range(1, n + 1)][rows]
        return {
            name: {"index": samples, "columns": list(columns), "data": values[rows].tolist()}
            for name, (columns, values) in blocks.items()
        }

    return (
        tables(measured | known, slice(N_TRAINING)),
        tables(measured, slice(N_TRAINING, first_routine)),
        tables(measured | known, slice(first_routine, n)),
    )


def _spectra(amounts: Array, axis: Any, bands: list[Any]) -> Array:
    pure = [
        sum(height * np.exp(-0.5 * ((axis - centre) / width) ** 2) for centre, width, height in own)
        for own in bands
    ]
    mixed: Array = amounts @ np.array(pure)
    return mixed
