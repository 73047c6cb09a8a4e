import doctest
import importlib.metadata
import re
import subprocess
import sys
from pathlib import Path

from conftest import command

import sparcache

DOCS = Path(__file__).parents[2] / "docs"


def test_the_command_and_the_module_are_one_version():
    assert sparcache.__version__ == importlib.metadata.version("sparcache")
    assert command("--version").stdout.decode() == f"sparcache {sparcache.__version__}\n"
    assert b"Usage: sparcache run" in command("run", status=2).stderr


def test_the_docstring():
    assert doctest.testmod(
        sparcache, globs={name: getattr(sparcache, name) for name in sparcache.__all__}
    ) == (0, 3)


def prepared(name):
    """A page, once the files that it lists are saved and its programs are compiled."""
    page = (DOCS / name).read_text()
    steps = r"^```\w+\n((?://|#) (\S+)\n.*?)^```|^\$ sparcache (cc [^\n]*)"
    for source, file, line in re.findall(steps, page, re.DOTALL | re.MULTILINE):
        if line:
            command(*line.split())
        else:
            Path(file).write_text(source)
    return page


def test_the_manual():
    page = prepared("python.md")
    examples = doctest.DocTestParser().get_doctest(page.replace("```", ""), {}, "manual", None, 0)
    results = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert results == (0, page.count(">>> "))


def test_the_tutorial():
    prepared("tutorials/bare-metal.md")
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], capture_output=True, text=True)
    assert "1 passed" in done.stdout
    assert done.returncode == 0, done.stdout
