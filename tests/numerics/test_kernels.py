"""How kernels are cached, and when they are interpreted. Only tiny ones are compiled here."""

import importlib.util
import itertools
import os
import re
import subprocess
import sys
from importlib import metadata
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from llvmlite import binding
from numpy.testing import assert_allclose
from studies import Folder

import masense
from masense.estimators.paths import estimate_at
from masense.model.places import Places
from masense.numerics import algebra, compiled, compiler, kernel_cache
from masense.numerics.compiled import interpreted

ULA = np.arange(8) / 2
TINY = """
from masense.numerics.compiled import generic, kernel

@kernel
def double(value):
    return 2 * value

@kernel
def quadruple(value):
    return double(double(value))

@generic
def twice(function, value):
    return function(function(value))

@kernel
def quadruple_by_generic(value):
    return twice(double, value)
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Each call gives the tiny kernels as a new process would find them."""
    (tmp_path / "tiny.py").write_text(TINY)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(compiler._Compiling, "announced", False)
    monkeypatch.setattr(kernel_cache, "cache_root", kernel_cache.cache_root.__wrapped__)

    def load():
        spec = importlib.util.spec_from_file_location("tiny", tmp_path / "tiny.py")
        monkeypatch.setitem(sys.modules, "tiny", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module

    return load


def compiles(kernel):
    assert kernel(3) == 12
    return bool(kernel.dispatcher.stats.cache_misses)


def test_kernels_run_without_a_cache_that_has_no_room(start, tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    done = Folder(tmp_path).call([sys.executable, "-Bc", f"{limit}; import tiny; print(tiny.quadruple.compiled(3))"])
    assert done.stdout.split()[-1] == "12", done.stdout
    assert "compiled code cannot be kept" in done.stdout
    assert compiles(start().quadruple)


@pytest.mark.parametrize("suffix", ["nbi", "nbc", "sum"])
@pytest.mark.parametrize(
    "damage", [lambda content: b"", lambda content: content[:-9] + bytes(9)], ids=["empty", "overwritten"]
)
def test_a_damaged_entry_is_a_miss_and_is_replaced(start, tmp_path, suffix, damage):
    assert compiles(start().quadruple)
    for file in tmp_path.rglob(f"*.{suffix}"):
        file.write_bytes(damage(file.read_bytes()))
    assert [compiles(start().quadruple) for _ in range(2)] == [True, False]


def test_an_entry_that_can_be_neither_read_nor_removed_is_a_miss(start, tmp_path):
    assert compiles(start().quadruple)
    for file in list(tmp_path.rglob("*.nbi")):
        file.unlink()
        file.mkdir()  # which stops root too, as permissions would not
    assert compiles(start().quadruple)


def _upgraded(package, installed=metadata.version):
    return metadata, "version", lambda name: installed(name) + ".1" * (name == package)


@pytest.mark.parametrize(
    "change",
    [
        (binding, "get_host_cpu_name", lambda: "another"),
        (binding, "get_host_cpu_features", lambda: SimpleNamespace(flatten=lambda: "+sse2")),
        *map(_upgraded, ("numba", "llvmlite", "numpy")),
    ],
    ids=["processor", "features", "numba", "llvmlite", "numpy"],
)
def test_each_processor_and_version_has_its_own_entries(start, change):
    assert compiles(start().quadruple)
    with pytest.MonkeyPatch.context() as elsewhere:
        elsewhere.setattr(*change)
        assert compiles(start().quadruple)
    assert not compiles(start().quadruple)


def test_compiling_deletes_this_installations_older_code_and_no_other(start, tmp_path):
    old = start()
    assert compiles(old.quadruple)
    root = old.quadruple.folder.parent
    others = [root / "double-0123abcd_0123456789abcdef", root / f"inner-{algebra.inner.folder.name.partition('-')[2]}"]
    for folder in (*others, root / "double-0123456789abcdef"):  # another installation's, current code, and release 2's
        folder.mkdir()
    (tmp_path / "tiny.py").write_text(TINY + "EDITED = True\n")
    kernel_cache.source_name.cache_clear()
    compiler._Compiling.announced = False
    new = start()
    assert compiles(new.quadruple)
    assert {entry.with_suffix("") for entry in root.iterdir()} == {new.quadruple.folder, new.double.folder, *others}


def test_of_jobs_that_find_no_code_at_once_only_one_compiles(start, tmp_path):
    """As after an upgrade, when the workflow's record says that all is compiled."""
    script = "from tiny import quadruple as q; print(q.dispatcher and q.is_cached, flush=True); input(); "
    script += "print(q.compiled(3))"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    jobs = [subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) for _ in range(2)]
    assert [job.stdout.readline() for job in jobs] == ["False\n"] * 2
    for job in jobs:
        print(file=job.stdin, flush=True)
    outputs, errors = zip(*(job.communicate() for job in jobs), strict=True)
    assert outputs == ("12\n",) * 2
    assert "".join(errors).count("masense: compiling") == 1


def test_calls_are_interpreted_until_their_time_adds_up_and_then_say_that_they_compile(start, monkeypatch, caplog):
    clock = itertools.count(step=compiled._PATIENCE_S / 20)
    monkeypatch.setattr(compiled, "time", SimpleNamespace(perf_counter=clock.__next__))
    monkeypatch.setattr(compiled.Kernel, "interpreted_s", 0.0)
    tiny, said = start(), []
    for _ in range(8):
        assert tiny.quadruple(3) == 12
        said.append("compiling" in caplog.text)
    assert not said[0]
    assert said[-1]
    assert not compiles(start().quadruple)


def test_a_first_call_uses_machine_code_that_is_there(start, monkeypatch):
    assert compiles(start().quadruple)
    monkeypatch.setattr(compiled.Kernel, "interpreted_s", 0.0)
    (tiny := start()).quadruple(3)
    assert tiny.quadruple.dispatcher.stats.cache_hits


def test_a_trial_is_never_interpreted(monkeypatch):
    def probe(looks, targets):
        return [float(compiled.Kernel(lambda: None).runs_compiled())]

    monkeypatch.setattr(compiled.Kernel, "interpreted_s", 0.0)
    assert probe((), 1) == [0]
    assert set(masense.run(methods=[probe], targets=1, trials=2, progress=False).estimates.estimate_deg) == {1}


def test_a_kernel_that_passes_kernels_to_a_generic_one_is_cached(start):
    assert [compiles(start().quadruple_by_generic) for _ in range(2)] == [True, False]
    assert start().twice(lambda value: value + "!", "so") == "so!!"


@given(st.floats(-1e3, 1e3))
def test_a_phasor_is_exact_to_rounding(turns):
    assert abs(algebra.phasor(turns) - np.exp(2j * np.pi * (turns - round(turns)))) < 2e-15


@given(st.floats(0, 1e4))
def test_a_decay_is_the_exponential(exponent):
    assert algebra.decay.function(exponent) == pytest.approx(np.exp(-exponent), rel=1e-8, abs=1e-55)
    assert abs(algebra.decay.function(exponent) - np.exp(-exponent)) < 1e-13


def test_the_first_calls_in_python_need_no_compiler(tmp_path):
    script = "import sys, masense as m; m.sense(m.simulate(targets=2).measure); print('numba' in sys.modules)"
    # With no end to the patience, as the time that this takes must not decide the test.
    script = f"import masense.numerics.compiled as c; c._PATIENCE_S = 1e9; {script}"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) == "False\n"


def test_the_first_estimate_after_installing_needs_no_compiler(tmp_path):
    np.savez(tmp_path / "look.npz", y=masense.simulate(angles_deg=[20]).measure(ULA, ULA), tx=ULA, rx=ULA)
    folder = Folder(tmp_path, environment={"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPROFILEIMPORTTIME": "1"})
    output = folder.masense("estimate", "look.npz").stdout
    assert "1 target (counted)" in output
    assert set(re.findall(r"\| +(numba|numpy)$", output, re.M)) == {"numpy"}


@pytest.mark.parametrize(
    ("method", "targets", "design"),
    [
        ("joint", None, "crb"),
        ("joint", 3, "sparse"),
        ("msp", 2, "dpgd-paf"),
        *((method, 2, "ula") for method in ("omp", "nomp", "iaa", "music")),
    ],
)
def test_interpreted_and_compiled_results_agree(method, targets, design):
    def sensed():
        scene = masense.simulate(angles_deg=[-25, 30], snr_db=15)
        # Only a few steps, as a long descent magnifies rounding.
        return masense.sense(scene.measure, targets, method, design, tx_antennas=4, rx_antennas=5, descent_iterations=5)

    with interpreted():
        found = sensed()
    expected = sensed()
    for name in ("angles_deg", "noise_power", "tx", "rx"):
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-6, atol=1e-9)
    assert_allclose(found.paths["gain"], expected.paths["gain"], rtol=1e-5)
    assert expected.std_deg is None or np.allclose(found.std_deg, expected.std_deg, rtol=1e-5)


@pytest.mark.parametrize("curved", [False, True])
@pytest.mark.parametrize("sines", [[], [0.3], [-0.4, 0.1, 0.5], [0.5, 0.5]])
def test_users_methods_get_the_gains_that_built_in_ones_do(sines, curved):
    look = masense.Look(masense.simulate(angles_deg=[-24, 6, 30]).measure(ULA[:5], ULA), ULA[:5], ULA)
    places = Places(np.column_stack([sines, np.full(len(sines), 0.02)][: 1 + curved]), np.ones(1) if curved else None)
    with interpreted():
        found = estimate_at((look,), places)
    expected = estimate_at((look,), places)
    assert_allclose([*found.paths["gain"], found.noise_power], [*expected.paths["gain"], expected.noise_power], 1e-7)
