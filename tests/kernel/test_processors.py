"""The same calls through NEON under qemu-user, and through the sanitizers."""

import ctypes
import io
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest

import edgeeeg
from edgeeeg.kernel.native import INSTRUCTION_SETS, Native
from edgeeeg.kernel.records.layout import Record
from tests.kernel import cases
from tools.benchmark.calls import build, encode, lowered, pieces, size_of

pytestmark = pytest.mark.slow


def tool(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed (docs/development.md)")


def every_call():
    for channels in (6, 8, 16, 19, 32, 49, 65):
        yield from cases.extreme_calls(np.random.default_rng(channels), channels)
    yield from cases.tracking_calls(8, 0.0, "msv")
    yield from cases.tracking_calls(19, 11.0)
    yield from cases.tracking_calls(32, 6.0)


def read_like(piece, file):
    raw = file.read(size_of(piece))
    if isinstance(piece, np.ndarray):
        return np.frombuffer(raw, piece.dtype).reshape(piece.shape)
    return type(piece).from_buffer_copy(raw)


def check(command, instructions, folder):
    calls = list(lowered(every_call()))
    (folder / "in").write_bytes(b"".join(map(encode, calls)))
    code = str(INSTRUCTION_SETS.index(instructions))
    subprocess.run([*command, code, folder / "in", folder / "out"], check=True)
    with (folder / "out").open("rb") as file:
        for call in calls:
            assert struct.unpack("<d", file.read(8)) == (call.returned,)
            for piece in pieces(call.after):
                theirs = cases.numbers(read_like(piece, file))
                ours = cases.numbers(read_like(piece, io.BytesIO(memoryview(piece))))
                for (what, got), (_, expected) in zip(theirs, ours, strict=True):
                    rtol = 1e-12 if expected.dtype == float else 0
                    np.testing.assert_allclose(got, expected, rtol, err_msg=f"{call.name}: {what}")
        assert not file.read()


def test_every_record_is_laid_out_as_its_struct(tmp_path):
    kinds = {type(piece) for call in lowered(every_call()) for piece in pieces(call.before)}
    records = {base for kind in kinds for base in kind.__mro__ if "_fields_" in vars(base)}
    lines = ['#include "kernel.h"']
    for kind in records:
        struct_name = kind.__name__
        lines.append(f'_Static_assert(sizeof({struct_name}) == {ctypes.sizeof(kind)}, "size");')
        for name, _ in kind._fields_:
            field = f"offsetof({struct_name}, {name.lstrip('_')})"
            lines.append(f'_Static_assert({field} == {getattr(kind, name).offset}, "{field}");')
    assert records >= set(Record.__subclasses__())
    (tmp_path / "layout.c").write_text("\n".join(lines))
    headers = Path(edgeeeg.__file__).parent / "kernel" / "c"
    subprocess.run([tool("gcc"), "-fsyntax-only", "-I", headers, tmp_path / "layout.c"], check=True)


def test_neon_matches_this_machine_and_its_integers_bit_for_bit(tmp_path):
    program = build(tmp_path / "calls", tool("aarch64-linux-gnu-gcc"), "-static")
    check([tool("qemu-aarch64"), "-cpu", "cortex-a53", program], "neon", tmp_path)


def test_the_sanitizers_find_nothing(tmp_path):
    sanitizers = "-fsanitize=address,undefined,float-cast-overflow,float-divide-by-zero"
    program = build(
        tmp_path / "calls", tool("gcc"), "-O1", "-g", sanitizers, "-fno-sanitize-recover=all"
    )
    for instructions in Native().available:
        check([program], instructions, tmp_path)
