"""Time and memory of reading a Universal File of FRFs, from 2,000 to 20,000 channels."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

from timing import best_time, duration, table  # isort: skip

import numpy as np
import pyuff

import sample_files
import vibforce as vf

LINES, POINTS = 100, 20
COUNTS = (2_000, 20_000)


def write_frfs(path: Path, channels: int, binary: bool) -> None:
    write = sample_files.binary_function if binary else sample_files.function
    random = np.random.default_rng(0)
    with path.open("wb") as file:
        for index in range(channels):
            sensor, point = divmod(index, POINTS)
            values = random.normal(size=2 * LINES).view(complex)
            file.write(write(values, kind=4, sensor=(sensor + 1, 3), point=(point + 1, 3), per="N"))


def peak_megabytes(path: Path) -> float:
    tracemalloc.start()
    vf.read_transfer(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure(path: Path, binary: bool) -> list[list[object]]:
    rows: list[list[object]] = []
    figures = []
    for count in COUNTS:
        write_frfs(path, count, binary)
        seconds, transfer = best_time(partial(vf.read_transfer, path), repeats=3)
        theirs, sets = best_time(lambda: pyuff.UFF(str(path)).read_sets(), repeats=3)
        assert np.array_equal(np.asarray(transfer)[:, -1, -1], sets[-1]["data"])
        del transfer, sets
        figures.append((seconds, peak_megabytes(path)))
        sizes = (f"{path.stat().st_size / 1e6:.1f} MB", f"{figures[-1][1]:.0f} MB")
        form = "58b" if binary else "58"
        rows.append([form, f"{count:,}", sizes[0], duration(seconds), sizes[1], duration(theirs)])
    growth = [f"x {large / small:.1f}" for small, large in zip(*figures, strict=True)]
    return [*rows, ["", f"x {COUNTS[1] // COUNTS[0]}", "", *growth, ""]]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = [row for binary in (False, True) for row in measure(Path(folder, "h.uff"), binary)]
    print(f"`read_transfer` on FRFs of {LINES} lines; pyuff only parses the same file.\n")
    print(table(["Dataset", "Channels", "File", "Time", "Peak memory", "pyuff alone"], rows))


if __name__ == "__main__":
    main()
