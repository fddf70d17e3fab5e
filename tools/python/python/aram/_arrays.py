"""Traces as NumPy arrays.

NumPy is imported where it is needed, since it would triple the start-up time of the command.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from aram import _native
from aram.errors import TraceError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

_LAST_ADDRESS = 2**64 - 1
# Among the writes.
_DELETE = 2
# Of the columns that the native module reads and writes.
_DTYPES = ("<u8", "?", "<u4")


class Batch(NamedTuple):
    """A stretch of a trace, as three arrays of one length."""

    addresses: NDArray[np.uint64]
    writes: NDArray[np.bool_]
    sizes: NDArray[np.uint32]


class SiteBatch(NamedTuple):
    """A `Batch` with each access's site: its number, or 0, and the names of its rows."""

    addresses: NDArray[np.uint64]
    writes: NDArray[np.bool_]
    sizes: NDArray[np.uint32]
    sites: NDArray[np.uint32]
    functions: NDArray[np.object_]
    locations: NDArray[np.object_]


@dataclass(frozen=True, repr=False)
class Accesses:
    """A trace in memory, made by `accesses`. It serves as a source any number of times."""

    name: str
    ids: bool
    _addresses: bytes
    _writes: bytes
    _sizes: bytes
    _object_sizes: bytes = b""

    def __len__(self) -> int:
        return len(self._writes)

    def __repr__(self) -> str:
        return f"<aram.Accesses {self.name!r}: {len(self):,} accesses>"


def accesses(
    addresses: ArrayLike,
    writes: ArrayLike = False,
    sizes: ArrayLike | None = None,
    *,
    name: str = "accesses",
    ids: bool = False,
    deletes: ArrayLike = False,
) -> Accesses:
    """Make a source from a copy of arrays, lists or pandas columns. Scalars are repeated.

    Args:
        addresses: The first byte of each access, from 0 to 2**64 - 1.
        writes: Whether each access is a write: booleans, or 0 and 1.
        sizes: The bytes of each access, from 1 to 16 MiB; by default 1. With `ids`, those of its
            object, from 1 to 1 TiB.
        name: The `source` of its rows.
        ids: Whether the addresses are object ids, each one whole line at any line size,
            except in a replay with `objects=True`.
        deletes: With `ids`, whether each row deletes its object instead of reading or writing it.
            Such a row's size may be anything, such as 0 or NaN.

    Raises:
        TraceError: A value is out of range or not whole, or the lengths differ.
    """
    import numpy as np

    has_objects = bool(ids) and sizes is not None
    largest = _native.MAX_OBJECT_BYTES if has_objects else _native.MAX_ACCESS_BYTES
    deleted = _whole_numbers(f"{name}: deletes", deletes, 0, 1)
    sizes = 1 if sizes is None else sizes
    columns = {
        "addresses": _whole_numbers(f"{name}: addresses", addresses, 0, _LAST_ADDRESS),
        "writes": _whole_numbers(f"{name}: writes", writes, 0, 1),
        "sizes": _whole_numbers(f"{name}: sizes", sizes, 1, largest, unused=deleted),
        "deletes": deleted,
    }
    lengths = {label: len(column) for label, column in columns.items() if column.ndim}
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{length} {label}" for label, length in lengths.items())
        raise TraceError(f"{name}: expected columns of one length, found {found}")
    length = max(lengths.values(), default=1)
    object_sizes = b""
    if has_objects:
        object_sizes = _to_bytes(np.broadcast_to(columns["sizes"].astype("<u8"), length))
        columns["sizes"] = np.where(
            columns["sizes"].astype("<u8") > _native.MAX_ACCESS_BYTES, 1, columns["sizes"]
        )
    starts, is_write, extents, is_delete = (
        np.broadcast_to(column.astype(dtype, copy=False), length)
        for column, dtype in zip(columns.values(), (*_DTYPES, "?"), strict=True)
    )
    if deleted.any():
        if not ids:
            raise TraceError(f"{name}: deletes need ids=True")
        is_write = np.where(is_delete, _DELETE, is_write).astype("u1")
    for position in np.flatnonzero(starts > np.uint64(_LAST_ADDRESS - _native.MAX_ACCESS_BYTES)):
        start, size = int(starts[position]), int(extents[position])
        if start + size - 1 > _LAST_ADDRESS:
            raise TraceError(
                f"{name}: addresses[{position}]: an access of {size} bytes at {start:#x} "
                "runs past the last address, 2^64 - 1"
            )
    held = (_to_bytes(starts), _to_bytes(is_write), _to_bytes(extents), object_sizes)
    return Accesses(str(name), bool(ids), *held)


def to_batch(columns: list[bytearray]) -> Batch:
    """View the columns of the native reader as arrays."""
    import numpy as np

    return Batch._make(map(np.frombuffer, columns, _DTYPES))


def to_site_batch(columns: list[bytearray], names: list[tuple[str, str]]) -> SiteBatch:
    """The same with sites. `names` has the function and the location of each, from site 0 on."""
    import numpy as np

    sites = np.frombuffer(columns[3], "<u4")
    functions, locations = np.array(names, dtype=object).T
    return SiteBatch(*to_batch(columns), sites, functions[sites], locations[sites])


def _to_bytes(column: NDArray[Any]) -> bytes:
    # On a strided array, `tobytes` is several times slower than a copy.
    return (column if column.flags.c_contiguous else column.copy()).tobytes()


def _whole_numbers(
    label: str, values: Any, least: int, most: int, unused: NDArray[Any] | None = None
) -> NDArray[Any]:
    import numpy as np

    try:
        array = np.asarray(values)
    except ValueError as cause:
        raise TraceError(f"{label}: expected one dimension, found nested lists") from cause
    if array.ndim > 1:
        raise TraceError(f"{label}: expected one dimension, found the shape {array.shape}")
    if np.ma.is_masked(values):
        raise TraceError(f"{label}[{np.argmax(values.mask)}]: the value is masked")
    if array.dtype.kind not in "biu" and not hasattr(values, "dtype"):
        # NumPy makes floats of a list such as [1, 2**63], which loses digits.
        array = np.array(values, dtype=object)
    if unused is not None and unused.shape == array.shape and array.dtype.kind in "iufO":
        array = np.where(unused, least, array)

    flat = array.reshape(-1)
    if array.dtype.kind in "biu":
        if not len(flat) or (least <= int(flat.min()) and int(flat.max()) <= most):
            return array
        valid = (flat >= least) & (flat.astype(np.uint64) <= np.uint64(most))
    elif array.dtype.kind == "f":
        exact = min(most, _largest_exact(flat.dtype))
        valid = (flat >= least) & (flat <= exact) & (flat == np.floor(flat))
    else:
        valid = np.array([_is_whole(value, least, most) for value in flat], dtype=bool)
    if valid.all():
        return array.astype(np.uint64)

    position = int(np.argmin(valid))
    value = flat[position]
    expected = "True, False, 0 or 1" if most == 1 else f"a whole number from {least} to {most}"
    found = repr(value.item() if isinstance(value, np.generic) else value)
    is_float = isinstance(value, float | np.floating)
    if is_float and _largest_exact(type(value)) < float(value) <= most:
        found += ", a float too large to be exact: use an integer type"
    place = f"{label}[{position}]" if array.ndim else label
    raise TraceError(f"{place}: expected {expected}, found {found}")


def _is_whole(value: Any, least: int, most: int) -> bool:
    import numpy as np

    if isinstance(value, np.timedelta64):
        return False
    if isinstance(value, float | np.floating):
        most = min(most, _largest_exact(type(value)))
    try:
        return least <= int(value) <= most and bool(int(value) == value)
    except (TypeError, ValueError, OverflowError):
        return False


def _largest_exact(float_type: Any) -> int:
    """Beyond it, a float may be a neighbouring integer, rounded."""
    import numpy as np

    return (2 << int(np.finfo(float_type).nmant)) - 1
