"""Spark's types as Arrow's, and the way back."""

import re

import pyarrow
from pyspark.sql import types

PLAIN: list[tuple[types.DataType, pyarrow.DataType]] = [
    (types.BooleanType(), pyarrow.bool_()),
    (types.ByteType(), pyarrow.int8()),
    (types.ShortType(), pyarrow.int16()),
    (types.IntegerType(), pyarrow.int32()),
    (types.LongType(), pyarrow.int64()),
    (types.FloatType(), pyarrow.float32()),
    (types.DoubleType(), pyarrow.float64()),
    (types.StringType(), pyarrow.string()),
    (types.BinaryType(), pyarrow.binary()),
    (types.DateType(), pyarrow.date32()),
    (types.TimestampNTZType(), pyarrow.timestamp("us")),
    (types.DayTimeIntervalType(), pyarrow.duration("us")),
    (types.NullType(), pyarrow.null()),
]

# Java's ways to write an offset, such as `GMT+8`.
OFFSET = re.compile(r"(?:UTC|GMT|UT)?([+-])(\d\d?):?(\d\d)?")


def _zone_name(java_name: str) -> str:
    found = OFFSET.fullmatch(java_name)
    return f"{found[1]}{found[2]:0>2}:{found[3] or '00'}" if found else java_name


def _arrow_field(field: types.StructField, zone: str) -> pyarrow.Field:
    kind = field.dataType
    if isinstance(kind, types.DecimalType):
        return pyarrow.field(field.name, pyarrow.decimal128(kind.precision, kind.scale))
    if isinstance(kind, types.TimestampType):
        return pyarrow.field(field.name, pyarrow.timestamp("us", _zone_name(zone)))
    if isinstance(kind, types.CharType | types.VarcharType):
        return pyarrow.field(field.name, pyarrow.string())
    if known := [arrow for spark, arrow in PLAIN if isinstance(kind, type(spark))]:
        return pyarrow.field(field.name, known[0])
    # A query is refused only if it reads a column of a type that faq lacks.
    return pyarrow.field(field.name, pyarrow.bool_(), metadata={"ARROW:extension:name": kind.simpleString()})


def arrow_schema(schema: types.StructType, zone: str) -> pyarrow.Schema:
    """The columns of a DataFrame, whose timestamps are in the session's time zone."""
    return pyarrow.schema(_arrow_field(field, zone) for field in schema.fields)


def _spark_type(kind: pyarrow.DataType) -> types.DataType:
    if pyarrow.types.is_decimal(kind):
        return types.DecimalType(kind.precision, kind.scale)
    if pyarrow.types.is_timestamp(kind) and kind.tz:
        return types.TimestampType()
    return next(spark for spark, arrow in PLAIN if arrow == kind)


def spark_schema(schema: pyarrow.Schema) -> types.StructType:
    """The columns of a result."""
    return types.StructType([types.StructField(field.name, _spark_type(field.type)) for field in schema])
