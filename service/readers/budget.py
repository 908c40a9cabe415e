"""How much the blocks of one request may grow to. Small files can describe huge tables."""

from dataclasses import dataclass

from service.errors import TooLarge

# A name takes far more memory than a cell, so each side of a block has a bound of its own.
MOST_NAMES = 2_000_000


@dataclass
class Budget:
    """Readers `check` a table's size before they make it, and a block then `spend`s its cells."""

    cells: int = 200_000_000
    unpacked_bytes: int = 2**31
    spent_cells: int = 0
    spent_bytes: int = 0

    @property
    def cells_left(self) -> int:
        return self.cells - self.spent_cells

    @property
    def bytes_left(self) -> int:
        return self.unpacked_bytes - self.spent_bytes

    def check(self, rows: int, columns: int) -> None:
        if rows * columns > self.cells_left:
            raise TooLarge(
                f"The request's blocks have more than {self.cells:,} cells. Send less, or ask "
                "the operator to raise BLOCKPLS_MAX_CELLS."
            )
        if max(rows, columns) > MOST_NAMES:
            raise TooLarge(f"A block can have at most {MOST_NAMES:,} rows, and as many columns.")

    def spend(self, rows: int, columns: int) -> None:
        self.check(rows, columns)
        self.spent_cells += rows * columns

    def check_unpacked(self, size: int) -> None:
        if size > self.bytes_left:
            raise TooLarge(
                f"The request's files unpack to more than {self.unpacked_bytes / 2**20:,.0f} MB. "
                "Send less, or ask the operator to raise BLOCKPLS_MAX_UNPACKED_MB."
            )

    def unpack(self, size: int) -> None:
        """Spend bytes that are about to be decompressed."""
        self.check_unpacked(size)
        self.spent_bytes += size

    @property
    def parser_memory(self) -> int:
        """What a compiled parser may allocate, given that a cell costs it a hundred bytes or so."""
        return 2**27 + min(4 * self.bytes_left, 256 * self.cells_left)

    def out_of_memory(self) -> TooLarge:
        return TooLarge(
            f"It unpacks to more than the limits of {self.cells:,} cells (BLOCKPLS_MAX_CELLS) and "
            f"{self.unpacked_bytes / 2**20:,.0f} MB (BLOCKPLS_MAX_UNPACKED_MB) allow. A stray cell "
            "far from the table, or damage, can be the cause."
        )
