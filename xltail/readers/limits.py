"""How much a reader takes. Each limit is checked before the memory for it is spent."""

from xltail.errors import InputError

MAX_ROWS = 10_000_000
MAX_BYTES = 1 << 30
MAX_COLUMNS = 16_384
MAX_CELLS = 200_000_000
MAX_SHEET_CELLS = 50_000_000


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"holds more than the limit of {MAX_BYTES / 2**30:g} GB unpacked; split it into smaller files"
        )


def check_shape(rows: int, columns: int = 1, *, most_cells: int = MAX_CELLS) -> None:
    if rows > MAX_ROWS + 1_000:  # with room for headings
        raise InputError(
            f"has more than the limit of {MAX_ROWS:,} rows; split it into smaller files"
        )
    if columns > MAX_COLUMNS:
        raise InputError(
            f"has more than the limit of {MAX_COLUMNS:,} columns; put the values down one column"
        )
    if rows * columns > most_cells:
        cause = f"spans {rows:,} rows by {columns:,} columns, more than the limit of {most_cells:,} cells"
        raise InputError(f"{cause}; delete stray cells and the columns that are not needed")
