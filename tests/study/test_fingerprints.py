"""What changes the fingerprint of source code, and what does not."""

import sys

import pytest

from masense.plugins.functions import built_ins
from masense.plugins.loading import load
from masense.plugins.registry import BUILT_IN
from masense.sources import fingerprint, source_hashes
from masense.study.code import code_of

# With the syntax whose trees differ between versions of Python.
SOURCE = """
import math
class Empty: pass
def guess(y, tx, rx, targets, *, gain: float = 1, name=None):
    if gain > 0:
        gain -= 0.5
    gain *= 2
    print(f"{name!r:>{targets}}é" " and " f"{gain:{rx}.2f}{{}}", "# no comment", y[1:], {**tx, 1: 2})
    return [lambda: math.pi, ...]
"""
REWORDED = '''"""A docstring, which mentions masense."""
import math  # as does this comment

class Empty:
    """Nothing."""

def guess(
    y, tx, rx, targets, *, gain: float = 0x1, name = None,
):
  """Another."""
  if (gain > 0): gain -= .50
  gain *= 2
  "A remark."
  print(f'{name!r:>{targets}}\\xe9 and {gain:{rx}.2f}{{}}', u'# no comment', y[1 :], {**tx, 1: 2})
  return [lambda: math.pi, ...]
'''.replace("\n", "\r\n")


@pytest.fixture
def of_plugin(tmp_path, monkeypatch):
    """The fingerprint of a user's file, beside any others."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def of(source, **others):
        for name, text in (others | {"printed": source}).items():
            (tmp_path / f"{name}.py").write_bytes(text.encode())
        return code_of.__wrapped__((), ("printed.guess",)).fingerprint

    yield of
    sys.modules.pop("printed", None)
    load.cache_clear()


def test_comments_docstrings_and_formatting_do_not_count(of_plugin):
    assert of_plugin(SOURCE) == of_plugin(REWORDED)
    importing = f"{SOURCE}    import blank"
    assert of_plugin(importing, blank="") == of_plugin(importing, blank="'Words.'")


def test_every_edit_of_the_code_counts(of_plugin):
    edits = [
        *(("= 1,", new) for new in ("= 1,", "= 1.0,", "= True,", "= '1',", "= b'1',", "= -1,", "= 0,", "= None,", ",")),
        ("float", "int"),
        ("*, ", ""),
        ("-=", "+="),
        ("> 0", ">= 0"),
        ("    gain *= 2", "        gain *= 2"),
        ("# no comment", "# no  comment"),
        ("y[1:]", "y[:1]"),
        ("!r", "!s"),
        (".2f", ".3f"),
        ("é", "e"),
        ("**tx, 1: 2", "1: 2, **tx"),
        ("math.pi", "math.e"),
        ("math.pi, ...", "(math.pi, ...)"),
        ("import math", "import cmath as math"),
        *(("gain *= 2", f"match name:\n        case {value}: gain *= 2") for value in (None, False)),
    ]
    assert len({of_plugin(SOURCE.replace(*edit)) for edit in edits}) == len(edits)


def test_every_version_of_python_gives_the_same_fingerprint(tmp_path):
    (tmp_path / "pinned.py").write_text(SOURCE, "utf-8")
    assert fingerprint(source_hashes(["pinned"], tmp_path, None)) == "7fafa1d7e68a0879"


def test_docstrings_count_in_a_users_code_that_reads_them(of_plugin):
    reader = "def guess(y, tx, rx, targets):\n    import table\n    return [float(table.__doc__)]"
    assert of_plugin(reader, table="'10'") != of_plugin(reader, table="'20'")


def test_a_file_that_does_not_parse_has_a_fingerprint(of_plugin):
    lazy = "def guess(y, tx, rx, targets):\n    import draft"
    assert of_plugin(lazy, draft="def (") != of_plugin(lazy, draft="def ((")


def test_a_registry_entry_counts_for_the_code_that_can_reach_its_function(of_plugin, monkeypatch):
    def fingerprints():
        built_in = (code_of.__wrapped__((f"masense.design.{name}",)).fingerprint for name in ("dpgd", "fixed"))
        return *built_in, of_plugin(f"import masense\n{SOURCE}"), of_plugin(SOURCE)

    before = fingerprints()
    monkeypatch.setitem(BUILT_IN["design"], "dpgd-paf", "masense.design.dpgd.dpgd_taf")
    changed = [one != other for one, other in zip(before, fingerprints(), strict=True)]
    assert changed == [True, False, True, False]


@pytest.mark.parametrize("kind", BUILT_IN)
def test_a_registry_entry_names_the_module_that_is_fingerprinted(kind):
    assert [each.module for each in built_ins(kind)] == [each.rpartition(".")[0] for each in BUILT_IN[kind].values()]


def test_a_fingerprint_follows_every_kind_of_import(tmp_path):
    files = {
        "top.py": "import numpy\ndef f():\n    from kit import one\n",
        "kit/__init__.py": "",
        "kit/one.py": "try:\n    from .two import x\nexcept ImportError:\n    import spare\n",
        "kit/two.py": "x = 1",
        "kit/unused.py": "",
        "spare.py": "",
    }
    (tmp_path / "kit").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert set(source_hashes(["top"], tmp_path, None)) == {"top", "kit", "kit.one", "kit.two", "spare"}
