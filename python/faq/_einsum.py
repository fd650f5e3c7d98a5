"""`einsum` on arrays of NumPy and SciPy. NumPy is imported when it is needed, since that takes long."""

import string
from collections.abc import Sequence
from importlib import import_module
from typing import Any, Literal

from faq import _native
from faq._errors import InputError

Semiring = Literal["sum-product", "min-plus", "max-plus", "max-product", "boolean"]

# In the order of their codes, by which an implicit output is sorted.
LETTERS = string.ascii_uppercase + string.ascii_lowercase


def _is_sparse(operand: object) -> bool:
    return hasattr(operand, "tocoo")


def _tensor(operand: Any) -> _native.Tensor:
    import numpy as np

    coo = operand.tocoo() if _is_sparse(operand) else None
    values = operand if coo is None else coo.data
    if values.dtype.kind not in "biufcO" or values.dtype.char in "gG":
        raise InputError(f"an operand of type {values.dtype} is not supported; use numbers of up to 64 bits")
    is_long = values.dtype.kind == "O" or (values.dtype == np.uint64 and values.max(initial=0) >= 2**63)
    kind = "object" if is_long else {"b": "bool", "f": "float64", "c": "complex128"}.get(values.dtype.kind, "int64")
    flat = np.require(values, kind, "CA").reshape(-1)
    native = flat.tolist() if is_long else flat.view({"bool": "uint8", "complex128": "float64"}.get(kind, kind))
    places = None if coo is None else [np.ascontiguousarray(axis, np.int64) for axis in coo.coords]
    return _native.Tensor(list(operand.shape), kind, native, places)


def _spelt(arguments: Sequence[Any]) -> tuple[str, Sequence[Any]]:
    """The subscripts and the operands of a call in which each operand is followed by a list of its axes."""

    def letters(axes: Sequence[Any]) -> str:
        if not all(axis is Ellipsis or axis in range(len(LETTERS)) for axis in axes):
            raise InputError(f"an axis is a number from 0 to {len(LETTERS) - 1}, or ...")
        return "".join("..." if axis is Ellipsis else LETTERS[axis] for axis in axes)

    pairs = len(arguments) // 2
    output = f"->{letters(arguments[-1])}" if len(arguments) % 2 else ""
    return ",".join(map(letters, arguments[1 : 2 * pairs : 2])) + output, arguments[: 2 * pairs : 2]


def einsum(
    *arguments: Any,
    out: Any = None,
    dtype: Any = None,
    optimize: object = None,
    semiring: Semiring = "sum-product",
) -> Any:
    """Contracts tensors, as `numpy.einsum` does. The order is always planned, so `optimize` is ignored.

    Operands may be sparse arrays of SciPy. The result is then a `coo_array`, unless it is a scalar. Entries that
    are not stored take no part, in any semiring.

    The result has the type that NumPy would give it, but integers never wrap: a result that does not fit comes as
    `int64`, or as Python's integers. Floats are computed in 64 bits.
    """
    import numpy as np

    if not arguments:
        raise InputError("einsum needs subscripts and operands")
    subscripts, given = (arguments[0], arguments[1:]) if isinstance(arguments[0], str) else _spelt(arguments)
    try:
        operands = [operand if _is_sparse(operand) else np.asarray(operand) for operand in given]
        if dtype is not None:
            operands = [operand.astype(dtype, casting="same_kind") for operand in operands]
    except (TypeError, ValueError) as error:
        raise InputError(f"an operand is no array of the type that is needed: {error}") from error
    if out is not None and out.dtype.kind != "b":
        # Truth values are then counted.
        operands = [operand.astype(np.uint8) if operand.dtype.kind == "b" else operand for operand in operands]
    tensors = {key: _tensor(operand) for key, operand in {id(operand): operand for operand in operands}.items()}
    wanted = np.result_type(bool, *(operand.dtype for operand in operands))
    if semiring == "sum-product" and wanted.kind == "b":
        semiring = "boolean"
    engine = _native.Engine(0, None, None)
    tensor = _native.einsum(engine, subscripts, [tensors[id(operand)] for operand in operands], semiring)

    kind, native = tensor.values()
    values = np.array(native, object) if kind == "object" else np.frombuffer(native, kind)
    values = values if semiring == "boolean" else _narrowed(values, wanted)
    shape, places = tuple(tensor.shape()), tensor.places()
    if places is None:
        result = values.reshape(shape)[()]
    elif not shape:
        absent = {"min-plus": np.inf, "max-plus": -np.inf}.get(semiring, values.dtype.type(0))
        result = values[0] if len(values) else absent
    elif values.dtype == object:
        raise InputError("the result has integers past 64 bits, which SciPy cannot hold; pass dtype=float")
    else:
        coordinates = tuple(np.frombuffer(axis, np.int64) for axis in places)
        result = import_module("scipy.sparse").coo_array((values, coordinates), shape=shape)
    if out is None:
        return result
    if _is_sparse(result) or out.shape != shape:
        raise InputError(f"`out` needs a dense result of its own shape {out.shape}")
    result = _narrowed(np.asarray(result), out.dtype) if out.dtype.kind in "iu" else np.asarray(result)
    if not np.can_cast(result.dtype, out.dtype, "same_kind" if out.dtype.kind in "fc" else "safe"):
        raise InputError(f"the result does not fit the type {out.dtype} of `out`")
    out[...] = result
    return out


def _narrowed(values: Any, wanted: Any) -> Any:
    """The values in the type that is wanted, unless they are integers that it does not hold."""
    import numpy as np

    if wanted.kind in "iu" and values.size:
        fits = (
            values.dtype.kind in "iO" and np.iinfo(wanted).min <= values.min() and values.max() <= np.iinfo(wanted).max
        )
    else:
        fits = wanted.kind != "b"
    return values.astype(wanted, copy=False) if fits else values
