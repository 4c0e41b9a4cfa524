"""How much the readers take: several times a book of 100,000 trades."""

from saltus._errors import DataError

MAX_FILE_BYTES = 50 * 10**6
MAX_UNPACKED_BYTES = 200 * 10**6
MAX_CELLS = 5 * 10**6


def check_bytes(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise DataError(f"{name} is over the limit of {limit // 10**6} MB: split it")


def check_cells(name: str, count: int) -> None:
    if count > MAX_CELLS:
        raise DataError(
            f"{name} spans more than the limit of {MAX_CELLS:,} cells: split it, or delete any "
            "stray cell far from the table"
        )
