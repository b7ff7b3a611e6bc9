"""The kernel's calls, recorded, so that they can be made again on the twin or any processor."""

import copy
import ctypes
import struct
import subprocess
import tomllib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from edgeeeg.kernel.interface import Kernel
from edgeeeg.kernel.native import Native
from edgeeeg.kernel.records.layout import Record

NAMES = tuple(name for name in vars(Kernel) if not name.startswith("_"))
_ROOT = Path(__file__).parents[2]

Piece: TypeAlias = Record | NDArray[Any]  # of memory


class Call(NamedTuple):
    """One of a kernel's methods, with its arguments as they were before it ran."""

    name: str
    arguments: tuple[Any, ...]

    def fresh(self) -> "Call":
        """With copies of all that the kernel could change."""
        return Call(self.name, copy.deepcopy(self.arguments))


class RecordingKernel(Native):
    """The C kernel, noting the calls that `wanted` picks by name."""

    def __init__(self, wanted: Callable[[str], bool]) -> None:
        super().__init__()
        self.calls: list[Call] = []
        self._wanted = wanted
        for name in NAMES:
            setattr(self, name, self._noting(name, getattr(self, name)))

    def _noting(self, name: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def note(*arguments: Any) -> Any:
            if self._wanted(name):
                self.calls.append(Call(name, arguments).fresh())
            return method(*arguments)

        return note


class CCall(NamedTuple):
    """The call of a C function that a method makes, and what came of it on this processor."""

    name: str
    before: tuple[Any, ...]
    after: tuple[Any, ...]
    returned: float


class _Lowering(Native):
    made: CCall

    def _function(self, name: str, *takes: Any, gives: Any = None) -> Callable[..., Any]:
        function = super()._function(name, *takes, gives=gives)

        def note(*arguments: Any) -> Any:
            before = copy.deepcopy(arguments)
            returned = function(*arguments)
            self.made = CCall(name, before, arguments, returned or 0)
            return returned

        return note


def lowered(calls: Iterable[Call]) -> Iterator[CCall]:
    """What C is given for each."""
    kernel = _Lowering()
    for name, arguments in map(Call.fresh, calls):
        getattr(kernel, name)(*arguments)
        yield kernel.made


def pieces(arguments: Iterable[Any]) -> list[Piece]:
    """Every record and array that the arguments lead to, each once."""
    found: dict[int, Piece] = {}
    waiting = list(arguments)
    for each in waiting:
        if isinstance(each, Record | np.ndarray) and id(each) not in found:
            found[id(each)] = each
            waiting += [target for _, target in _pointers(each)]
    return list(found.values())


def size_of(piece: Piece) -> int:
    """In bytes."""
    return ctypes.sizeof(piece) if isinstance(piece, Record) else piece.nbytes


def encode(call: CCall) -> bytes:
    """As calls.c reads it."""
    memory = pieces(call.before)
    numbers = {id(piece): number for number, piece in enumerate(memory)}
    parts = [struct.pack("<16sq", call.name.encode(), len(memory))]
    for piece in memory:
        parts += [struct.pack("<q", size_of(piece)), bytes(memoryview(piece))]  # type: ignore[arg-type]
    for piece in memory:
        pointers = _pointers(piece)
        parts.append(struct.pack("<q", len(pointers)))
        parts += [struct.pack("<qq", offset, numbers[id(target)]) for offset, target in pointers]
    parts.append(struct.pack("<q", len(call.before)))
    for argument in call.before:
        number = argument if isinstance(argument, int | float) else 0
        parts.append(struct.pack("<qd", numbers.get(id(argument), -1), number))
    return b"".join(parts)


def build(program: Path, compiler: str, *flags: str) -> Path:
    """Compile calls.c and the kernel, as the package does."""
    project = tomllib.loads((_ROOT / "pyproject.toml").read_text())
    (extension,) = project["tool"]["setuptools"]["ext-modules"]
    strict = ("-Wall", "-Wextra", "-Wpedantic", "-Werror", "-Iedgeeeg/kernel/c")
    files = (*extension["sources"], "tools/benchmark/calls.c", "-lm", "-o", program)
    command = [compiler, *extension["extra-compile-args"], *strict, *flags, *files]
    subprocess.run(command, cwd=_ROOT, check=True)
    return program


def _pointers(piece: Piece) -> list[tuple[int, Piece]]:
    links = piece.links if isinstance(piece, Record) else ()
    return [pointer for link in links for pointer in link.targets(piece)]  # type: ignore[arg-type]
