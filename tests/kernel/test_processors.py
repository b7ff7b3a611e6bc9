"""The same vectors through NEON under qemu-user, and through the sanitizers."""

import os
import shutil
import struct
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pytest

from edgeeeg.cleaning.filters import design
from edgeeeg.kernel.native import INSTRUCTION_SETS, Native
from edgeeeg.settings.analysis import Cleaning
from tests.kernel import cases

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
(EXTENSION,) = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"][
    "ext-modules"
]


def tool(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed (docs/development.md)")


def build(folder, compiler, *flags):
    strict = ("-Wall", "-Wextra", "-Wpedantic", "-Werror", "-Iedgeeeg/kernel/c")
    files = (*EXTENSION["sources"], "tests/kernel/vectors.c", "-lm", "-o", folder / "vectors")
    subprocess.run(
        [tool(compiler), *EXTENSION["extra-compile-args"], *strict, *flags, *files],
        cwd=ROOT,
        check=True,
    )
    return folder / "vectors"


def vectors(width):
    """Inputs, with full-scale and silent rows among them, and what this machine's kernel gives."""
    rng, kernel = np.random.default_rng(width), Native()
    p = cases.posterior(rng, width=width, directions=256, penalty=4.0)
    p.space.table[2:4], p.space.table[4] = cases.full_scale(width).reshape(2, 3, width), 0
    p.signal[-1] = cases.full_scale(width)[0]
    p = type(p)(p.space, p.signal, p.total + 32767.0**2, p.sharpness, p.penalty)
    births, cloud, uniforms = (
        cases.births(rng, p),
        cases.particles(rng, p, 100),
        rng.random((100, 20, 5)),
    )
    uniforms[0], uniforms[1] = 0, np.nextafter(1, 0)
    terms, dipoles, signal = cases.least_squares(rng, 5, width)
    scatter, basis = signal.T @ signal + np.eye(width), np.eye(len(signal), width)
    sections = design(Cleaning(), 250)
    state, samples = np.zeros((len(sections), 2, 7)), rng.normal(size=(50, 7))
    sizes = np.array([40, width, 4, 256, 5, births.first, births.stride, 20], np.int32)
    arrays = [sizes, np.array([p.total, p.sharpness, p.penalty]), p.space.table, p.space.neighbours]
    arrays += [p.space.directions, p.signal, births.cumulative, uniforms, cloud, dipoles, signal]
    arrays += [*terms, scatter, basis, sections, state, samples]
    given = b"".join(struct.pack("<q", array.nbytes) + array.tobytes() for array in arrays)
    rows = p.space.table.reshape(-1, width).astype(np.int64)
    gains = kernel.scan(p, cloud[0], births.first, births.stride)
    scores = kernel.move(p, births, cloud, uniforms)
    kernel.refine(terms, dipoles, signal, 1e-3)
    kernel.turn(scatter, basis, 4)
    kernel.filter(sections, state, samples)
    return given, [(rows @ rows.T).astype(np.int32), cloud, gains, scores, dipoles, basis, samples]


def check(command, instructions, folder):
    for width in (16, 32, 48, 64):
        given, expected = vectors(width)
        (folder / "in").write_bytes(given)
        code = str(INSTRUCTION_SETS.index(instructions))
        environment = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}  # only the harness allocates
        subprocess.run([*command, code, folder / "in", folder / "out"], check=True, env=environment)
        with (folder / "out").open("rb") as file:
            for array in expected:
                got = np.frombuffer(file.read(*struct.unpack("<q", file.read(8))), array.dtype)
                assert np.isfinite(got).all()
                np.testing.assert_allclose(got, array.ravel(), rtol=1e-12 * (array.dtype == float))


def test_neon_matches_this_machine_and_its_integers_bit_for_bit(tmp_path):
    program = build(tmp_path, "aarch64-linux-gnu-gcc", "-static")
    check([tool("qemu-aarch64"), "-cpu", "cortex-a53", program], "neon", tmp_path)


def test_the_sanitizers_find_nothing(tmp_path):
    sanitizers = "-fsanitize=address,undefined,float-cast-overflow,float-divide-by-zero"
    program = build(tmp_path, "gcc", "-O1", "-g", sanitizers, "-fno-sanitize-recover=all")
    for instructions in Native().available:
        check([program], instructions, tmp_path)
