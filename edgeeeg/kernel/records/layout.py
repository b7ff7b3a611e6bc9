"""Records: objects that Python reads by attribute, and C as structs, with no copy between them.

C cannot check what it is given, so a record checks each array once, when it is set.
"""

import copy
import ctypes
import inspect
import struct
from collections.abc import Sequence
from typing import Any, ClassVar, Self, TypeVar, get_args, get_origin

import numpy as np
from numpy.typing import DTypeLike, NDArray

_NUMBERS = {bool: ctypes.c_bool, int: ctypes.c_int, float: ctypes.c_double}


class Record(ctypes.Structure):
    """Every field starts as zero. Those that point elsewhere must be set before C is called."""

    names: ClassVar[tuple[str, ...]] = ()  # of the fields
    links: ClassVar[tuple["Link", ...]] = ()  # those that point elsewhere

    def __copy__(self) -> Self:
        other = type(self).from_buffer_copy(self)
        vars(other).update(vars(self))
        return other

    def __deepcopy__(self, seen: dict[int, Any]) -> Self:
        other = self.__copy__()
        for link in self.links:
            if link.name in vars(self):
                vars(other).pop(link.name)
                setattr(other, link.name, copy.deepcopy(getattr(self, link.name), seen))
        return other


_R = TypeVar("_R", bound=Record)


def record(kind: type[_R]) -> type[_R]:
    """Lay a class's annotated fields out in order, after those of its base."""
    layout: list[tuple[str, Any]] = []
    fields: list[_Field] = []
    annotations = inspect.get_annotations(kind)
    for name, annotation in annotations.items():
        origin: object = get_origin(annotation)
        field = _Tuple(annotation) if origin is tuple else vars(kind).get(name)
        if field is None:  # a number, or a record within this one
            layout.append((name, _NUMBERS.get(annotation, annotation)))
        else:
            field.name = name
            fields.append(field)
            layout.append((f"_{name}", field.ctype))
    kind._fields_ = layout
    for field in fields:
        field.offset = getattr(kind, f"_{field.name}").offset
        setattr(kind, field.name, field)
    kind.names += tuple(annotations)
    kind.links += tuple(field for field in fields if isinstance(field, Link))
    return kind


def inline(*shape: int) -> Any:
    """A field of doubles that lie within the record."""
    return _Inline(shape)


def array(dtype: DTypeLike, *shape: int | str) -> Any:
    """A field that points to an array. A name in its shape is a field that holds that size."""
    return _Array(np.dtype(dtype), shape)


def reference() -> Any:
    """A field that points to another record."""
    return _Reference()


def references(most: int) -> Any:
    """A field that points to up to so many records. To change them, set it to another list."""
    return _References(most)


def check_array(values: NDArray[Any], dtype: np.dtype[Any]) -> None:
    """Refuse one that C would misread."""
    if values.dtype != dtype or not values.flags.c_contiguous:
        raise ValueError(f"the kernel needs contiguous {dtype}, not {values.dtype}")


class _Field:
    name: str
    offset: int
    ctype: Any


class _Tuple(_Field):
    def __init__(self, annotation: Any) -> None:
        length = len(get_args(annotation))
        self.ctype = ctypes.c_double * length
        self._struct = struct.Struct(f"{length}d")

    def __get__(self, of: Record, kind: type) -> tuple[float, ...]:
        return self._struct.unpack_from(of, self.offset)

    def __set__(self, of: Record, values: Sequence[float]) -> None:
        self._struct.pack_into(of, self.offset, *values)


class _Inline(_Field):
    def __init__(self, shape: tuple[int, ...]) -> None:
        self.ctype = ctypes.c_double * int(np.prod(shape))
        self._shape = shape

    def __get__(self, of: Any, kind: type) -> NDArray[np.float64]:
        return np.ndarray(self._shape, float, of, self.offset)

    def __set__(self, of: Record, values: NDArray[np.float64]) -> None:
        """A shorter vector is padded with zeros."""
        held = self.__get__(of, type(of))
        held[: len(values)] = values
        held[len(values) :] = 0


class Link(_Field):
    """A pointer. Its object is kept as an ordinary attribute, and is read at that speed."""

    ctype: Any = ctypes.c_void_p

    def targets(self, of: Record) -> list[tuple[int, Any]]:
        """What it points to, each with the pointer's offset in the record."""
        return [(self.offset, vars(of)[self.name])] if self.name in vars(of) else []

    def _point(self, of: Record, address: int, target: object) -> None:
        setattr(of, f"_{self.name}", address)
        vars(of)[self.name] = target


class _Array(Link):
    def __init__(self, dtype: np.dtype[Any], shape: tuple[int | str, ...]) -> None:
        self._dtype = dtype
        self._shape = shape

    def __set__(self, of: Record, values: NDArray[Any]) -> None:
        shape = tuple([getattr(of, n) if isinstance(n, str) else n for n in self._shape])
        if values.shape != shape:
            raise ValueError(f"the kernel needs {self.name} as {shape}, not {values.shape}")
        check_array(values, self._dtype)
        self._point(of, values.ctypes.data, values)


class _Reference(Link):
    def __set__(self, of: Record, other: Record) -> None:
        self._point(of, ctypes.addressof(other), other)


class _References(Link):
    """In C, a count and then the pointers."""

    def __init__(self, most: int) -> None:
        self.ctype = ctypes.c_size_t * (1 + most)

    def __set__(self, of: Record, others: list[Record]) -> None:
        held = vars(of)
        if held.get(self.name) != others:  # they seldom change from one update to the next
            slots = getattr(of, f"_{self.name}")
            slots[: 1 + len(others)] = [len(others), *map(ctypes.addressof, others)]
            held[self.name] = list(others)

    def targets(self, of: Record) -> list[tuple[int, Any]]:
        size = ctypes.sizeof(ctypes.c_size_t)
        others = vars(of).get(self.name, ())
        return [(self.offset + size * slot, other) for slot, other in enumerate(others, 1)]
