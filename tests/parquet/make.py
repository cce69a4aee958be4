"""Writes the Parquet files in this folder with other programs: pip install pyarrow duckdb polars."""

import datetime
import decimal
import os
import uuid
from pathlib import Path

import duckdb
import polars
import pyarrow
import pyarrow.parquet


def write(name: str, table: pyarrow.Table, **options: object) -> None:
    pyarrow.parquet.write_table(table, f"{name}.parquet", **options)


def orders() -> pyarrow.Table:
    """The rows that `orders` in parquet.rs spells out."""
    numbers = range(300)
    return pyarrow.table({
        "id": list(numbers),
        "kind": [None if n % 11 == 0 else ["fig", "plum", "é", ""][n % 4] for n in numbers],
        "price": [None if n % 7 == 0 else n + 0.5 for n in numbers],
        "paid": [n % 3 == 0 for n in numbers],
        "tags": [list(range(n % 3)) for n in numbers],
        "day": [datetime.date(2024, 1, 1 + n // 10) for n in numbers],
    })


def types() -> pyarrow.Table:
    """One row with a value of each type, and one of nulls."""
    moment = datetime.datetime(2024, 3, 1, 12, 30, 5, 250000)
    columns = {
        "u8": (200, pyarrow.uint8()),
        "u32": (4_000_000_000, pyarrow.uint32()),
        "u64": (2**64 - 1, pyarrow.uint64()),
        "i16": (-3, pyarrow.int16()),
        "f16": (-1.5, pyarrow.float16()),
        "f32": (0.1, pyarrow.float32()),
        "nan": (float("nan"), pyarrow.float64()),
        "cents": (decimal.Decimal("-0.50"), pyarrow.decimal128(9, 2)),
        "long": (decimal.Decimal("12345678901234567890.123456789"), pyarrow.decimal128(38, 9)),
        "whole": (decimal.Decimal(10**50), pyarrow.decimal256(60, 0)),
        "time": (moment.time(), pyarrow.time64("us")),
        "local": (moment, pyarrow.timestamp("ms")),
        "utc": (1_000_000_001, pyarrow.timestamp("ns", "Europe/Paris")),
        "bytes": (b"a\xff", pyarrow.binary()),
        "uuid": (uuid.UUID(int=255).bytes, pyarrow.uuid()),
        "map": ([(1, "a"), (2, None)], pyarrow.map_(pyarrow.int32(), pyarrow.string())),
        "nested": ({"rows": [[1, None], None, []], "at": {"x": True}}, None),
        "nothing": (None, pyarrow.null()),
    }
    return pyarrow.table({name: pyarrow.array([value, None], kind) for name, (value, kind) in columns.items()})


def main() -> None:
    os.chdir(Path(__file__).parent)
    table = orders()
    for compression in ["none", "snappy", "gzip", "brotli", "lz4", "zstd"]:
        write(f"orders-{compression}", table, compression=compression, row_group_size=100, write_page_checksum=True)
    encodings = {"id": "DELTA_BINARY_PACKED", "kind": "DELTA_BYTE_ARRAY", "price": "BYTE_STREAM_SPLIT", "paid": "RLE"}
    write("orders-version-2", table, use_dictionary=False, column_encoding=encodings, data_page_version="2.0")
    duckdb.from_arrow(table).write_parquet("orders-duckdb.parquet")
    polars.DataFrame(table).write_parquet("orders-polars.parquet")
    write("types", types())
    times = [datetime.datetime(9999, 12, 31, 23, 59, 59, 999999), datetime.datetime(1, 1, 1)]
    write("int96", pyarrow.table({"at": times}), use_deprecated_int96_timestamps=True)
    duckdb.sql("copy (select interval '14 months 3 days 2 seconds' span) to 'interval.parquet'")


main()
