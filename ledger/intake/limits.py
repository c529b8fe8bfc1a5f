"""How much one file may hold. Each limit is well above twenty years of quarter hours."""

MIB = 1024 * 1024

MAX_FILE_BYTES = 512 * MIB
MAX_UNPACKED_BYTES = 1024 * MIB  # All that a zip or workbook expands to.
MAX_ZIP_RATIO = 300  # Meter data packs about 10 to 60 times; a bomb, 1,000 times.
MAX_ZIP_MEMBERS = 2000
MAX_ZIP_DEPTH = 2  # A zip of zips, as portals make of several downloads.
MAX_ROWS = 5_000_000  # Of a table, or readings in a Green Button file.
MAX_COLUMNS = 1000
MAX_CELLS = 50_000_000
MAX_SHEET_CELLS = 20_000_000  # A sheet is loaded whole, empty cells included.
MAX_CELL_CHARS = 131_072  # The csv module's own.
MAX_XML_DEPTH = 256  # libxml2's own.
MAX_PREAMBLE_ROWS = 200
MAX_TABLES = 5000  # Stacked in one sheet.


def size_text(size_bytes: int) -> str:
    return f"{size_bytes // MIB:,} MiB"
