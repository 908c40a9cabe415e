"""Uploading over HTTP: a CSV file against pyarrow's parsing it, and an array against the disk."""

import os
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from benchmarks.timing import at_most, best_seconds, once
from tests.support.client import ok
from tests.support.deployment import deployment

SAMPLES, VARIABLES = 1_000, 24_305
ARRAY = 120_000, 300


def write_csv(path: Path) -> None:
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write(",".join(["sample", *map(str, range(400, 400 + VARIABLES))]) + "\n")
        for sample in range(SAMPLES):
            cells = pa.array(rng.uniform(0, 2, VARIABLES).round(6)).cast(pa.string())
            line = pc.binary_join(pa.ListArray.from_arrays([0, VARIABLES], cells), ",")
            file.write(f"S{sample},{line[0].as_py()}\n")


def upload(path: Path, folder: Path, shape: tuple[int, int]) -> tuple[float, float, int]:
    """Seconds, the API's seconds of CPU, and the most bytes by which its memory grew."""
    with deployment("embedded", folder) as service, path.open("rb") as file:
        service.start()
        api = next(
            process
            for process in service.family(service.server)
            if any(socket.laddr[1:] == (service.port,) for socket in process.net_connections("tcp"))
        )
        resident, done = [api.memory_info().rss], threading.Event()

        def watch() -> None:
            while not done.wait(0.02):
                resident.append(api.memory_info().rss)

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        start, cpu = time.perf_counter(), sum(api.cpu_times()[:2])
        block = ok(service.api.post("/v1/datasets", files={"nir": file}), 201)["blocks"][0]
        seconds, cpu = time.perf_counter() - start, sum(api.cpu_times()[:2]) - cpu
        done.set()
        watcher.join()
    assert (block["n_samples"], block["n_variables"]) == shape
    return seconds, cpu, max(resident) - resident[0]


def time_csv() -> None:
    with tempfile.TemporaryDirectory() as name:
        path = Path(name, "nir.csv")
        write_csv(path)
        print(f"{SAMPLES:,} × {VARIABLES:,}: {path.stat().st_size / 2**20:.0f} MB of CSV")
        seconds, cpu, growth = upload(path, Path(name), (SAMPLES, VARIABLES))
        array = 8 * SAMPLES * VARIABLES
        print(f"upload: {seconds:.2f} s ({cpu:.2f} s of CPU in the API)")
        at_most(f"memory, {growth / 2**20:.0f} MB more, over the array", growth / array, 3)
        # pyarrow's default block holds only a few such rows, which makes it several times slower.
        options, start = pyarrow.csv.ReadOptions(block_size=2**25), time.process_time()
        theirs = best_seconds(lambda: pyarrow.csv.read_csv(path, options), repeats=2)
        cpu = (time.process_time() - start) / 2
        print(f"pyarrow.csv.read_csv in blocks of 32 MB: {theirs:.2f} s ({cpu:.2f} s of CPU)")
        at_most("the upload over that", seconds / theirs, 2)


def time_array() -> None:
    def write() -> None:
        with path.open("wb") as file:
            np.save(file, values)
            os.fsync(file.fileno())

    with tempfile.TemporaryDirectory() as name:
        path, values = Path(name, "nir.npy"), np.random.default_rng(0).normal(size=ARRAY)
        print(
            f"{values.nbytes / 1e6:.0f} MB of .npy, which the disk writes in {once(write)[1]:.2f} s"
        )
        seconds, cpu, _ = upload(path, Path(name), ARRAY)
        at_most(f"its upload, with {cpu:.2f} s of CPU in the API", seconds, 4, " s")


if __name__ == "__main__":
    time_csv()
    time_array()
