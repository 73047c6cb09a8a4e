import doctest
import importlib.metadata
import re
from pathlib import Path

from conftest import command

import sparcache

MANUAL = Path(__file__).parents[2] / "docs/python.md"


def test_the_command_and_the_module_are_one_version():
    assert sparcache.__version__ == importlib.metadata.version("sparcache")
    assert command("--version").stdout.decode() == f"sparcache {sparcache.__version__}\n"
    assert b"Usage: sparcache run" in command("run", status=2).stderr


def test_the_docstring():
    assert doctest.testmod(
        sparcache, globs={name: getattr(sparcache, name) for name in sparcache.__all__}
    ) == (0, 3)


def test_the_manual():
    page = MANUAL.read_text()
    for source, name in re.findall(r"```c\n(// (\S+)\n.*?)```", page, re.DOTALL):
        Path(name).write_text(source)
    for line in re.findall(r"^\$ sparcache (.*)", page, re.MULTILINE):
        command(*line.split())
    examples = doctest.DocTestParser().get_doctest(page.replace("```", ""), {}, "manual", None, 0)
    results = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert results == (0, page.count(">>> "))
