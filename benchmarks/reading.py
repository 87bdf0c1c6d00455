"""Time and peak memory of reading files of 100,000 and 1,000,000 rows, and of `xltail fit gev` on many series.

    python -m benchmarks reading
    python -m benchmarks.reading [--rows 100000 1000000] [--series 100000]

Each figure is the median of five fresh processes, start-up included.
Needs Linux or macOS for the memory figure.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np

READ = (
    "import sys; from xltail.readers.files import read_dataset; "
    "assert len(read_dataset(sys.argv[1], by_station=True).values) == int(sys.argv[2])"
)
DAYS_A_STATION = 25_000
REPEATS = 5


def claims(rows):
    rng = np.random.default_rng(1)
    days = np.datetime64("1990-01-01") + np.sort(rng.integers(0, 12_000, rows)).astype(
        "timedelta64[D]"
    )
    return zip(days.tolist(), rng.lognormal(8, 1.5, rows).round(2).tolist(), strict=True)


def write_lines(path, heading, lines):
    with path.open("w", encoding="utf-8") as file:
        file.write(heading + "\n")
        file.writelines(line + "\n" for line in lines)


def plain_csv(path, rows):
    write_lines(path, "date,loss", (f"{day},{loss}" for day, loss in claims(rows)))


def formatted_csv(path, rows):
    swap = str.maketrans(",.", ".,")
    lines = (f"{day:%d.%m.%Y};" + f"{loss:,.2f} €".translate(swap) for day, loss in claims(rows))
    write_lines(path, "Datum;Schaden", lines)


def ghcn_csv(path, rows):
    days = (
        (np.datetime64("1950-01-01") + np.arange(DAYS_A_STATION).astype("timedelta64[D]"))
        .astype(str)
        .tolist()
    )
    rain = np.random.default_rng(1).exponential(40, rows).astype(int).tolist()
    lines = (
        f'"USC{row // DAYS_A_STATION:08}","{days[row % DAYS_A_STATION]}","TOWN, US","{tenths:5}",",,7,0700"'
        for row, tenths in enumerate(rain)
    )
    write_lines(path, '"STATION","DATE","NAME","PRCP","PRCP_ATTRIBUTES"', lines)


def xlsx(path, rows):
    """The rows go into the XML directly, as openpyxl would take a minute over them."""
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["date", "loss"])
    book.save(shell := path.with_suffix(".shell"))
    cells = "".join(
        f'<row r="{n}"><c r="A{n}"><v>{day.toordinal() - 693_594}</v></c><c r="B{n}"><v>{loss}</v></c></row>'
        for n, (day, loss) in enumerate(claims(rows), 2)
    )
    with (
        zipfile.ZipFile(shell) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            target.writestr(
                name, source.read(name).replace(b"</sheetData>", cells.encode() + b"</sheetData>")
            )


def many_series(path, count):
    rng = np.random.default_rng(1)
    lines = (
        f"S{series},{1920 + year},{value:.2f}"
        for series in range(count)
        for year, value in enumerate(
            (50 + 150 * (rng.exponential(size=rng.integers(50, 101)) ** -0.1 - 1)).tolist()
        )
    )
    write_lines(path, "station,year,max", lines)


WRITERS = {
    "plain": ("CSV, ISO dates, plain numbers", plain_csv),
    "formatted": ("CSV, 31.12.2001 and 1.234,50 €", formatted_csv),
    "ghcn": ("GHCN-Daily CSV, many stations", ghcn_csv),
    "xlsx": ("xlsx", xlsx),
    "series": ("", many_series),
}


def run_once(label, arguments):
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{label} failed")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes


def measure(label, size, *arguments):
    seconds, cpu, megabytes = np.median(
        [run_once(label, arguments) for _ in range(REPEATS)], axis=0
    )
    print(f"| {label} | {size:,} | {seconds:.2f} | {cpu:.2f} | {megabytes:,.0f} |", flush=True)


def write_apart(kind, path, size):
    """In a process of its own, since a child's peak memory starts from its parent's."""
    subprocess.run([sys.executable, __file__, "--write", kind, str(path), str(size)], check=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="*", default=[100_000, 1_000_000])
    parser.add_argument("--series", type=int, nargs="*", default=[100_000])
    parser.add_argument("--write", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.write:
        kind, path, size = arguments.write
        WRITERS[kind][1](Path(path), int(size))
        return
    print("| Work | Size | Seconds | CPU seconds | Peak MB |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path, output = Path(folder, "data"), Path(folder, "fits.csv")
        for kind in ("plain", "formatted", "ghcn", "xlsx"):
            for rows in arguments.rows:
                write_apart(kind, path, rows)
                measure(f"Read rows: {WRITERS[kind][0]}", rows, "-c", READ, path, rows)
        for count in arguments.series:
            write_apart("series", path, count)
            command = ["-m", "xltail", "fit", "gev", path, "-o", output, "--force"]
            measure("`xltail fit gev`, series of 50 to 100 maxima", count, *command)


if __name__ == "__main__":
    main()
