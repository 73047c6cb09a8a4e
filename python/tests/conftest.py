"""These tests need the installed package, and Debian's gcc-sparc64-linux-gnu; see tests/python."""

import struct
import subprocess
import sysconfig
from pathlib import Path

import pytest

import sparcache

COMMAND = Path(sysconfig.get_path("scripts"), "sparcache")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(*arguments, status=0):
    done = subprocess.run([COMMAND, *arguments], capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == status, done.stderr
    return done


def compiled(source, *flags):
    Path("a.c").write_text(source)
    command("cc", *flags, "a.c", "-o", "a.elf")
    return "a.elf"


def of_words(*words, **options):
    """A LEON3 that runs these instructions from the start of its RAM."""
    Path("words.bin").write_bytes(struct.pack(f">{len(words)}I", *words))
    return sparcache.Machine("words.bin", board="leon3", load_address=0x4000_0000, **options)


def timeless(stats):
    return {name: value for name, value in stats.items() if name != "host_seconds"}
