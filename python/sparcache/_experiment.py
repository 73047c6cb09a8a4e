"""Sweeps and reports."""

from __future__ import annotations

import csv
import html
import io
import json
import os
import pathlib
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Union

from . import _native, _options
from ._machine import Machine
from ._options import Path, Texts

# Their values are free text, in which a comma or `..` does not make a list.
_NOT_VARIED = ("config", "entry", "load_address", "initrd", "append", "dir", "engine")


class Row(dict[str, Any]):
    """One run: a row of `sparcache report --csv`, with numbers as numbers and gaps as `None`."""

    stats: dict[str, Any]
    """The run's line of the sweep's file, which has each core's counters."""


class Rows(list[Row]):
    """A sweep's runs. In a notebook they show their report."""

    def _repr_html_(self) -> str | None:
        return report(self)._repr_html_() if self else None


class Report:
    """What `sparcache report` makes of some runs. `print` gives its table and verdicts, and a
    notebook shows its charts."""

    def __init__(self, files: list[str]) -> None:
        self._text, notes = _native.report(files, "text")
        self.html: str = _native.report(files, "html")[0]
        """One self-contained page."""
        self.csv: str = _native.report(files, "csv")[0]
        """Every option and counter, a row a run."""
        for note in notes:
            warnings.warn(note, stacklevel=3)

    def __repr__(self) -> str:
        return self._text.rstrip("\n")

    def _repr_html_(self) -> str:
        # In a frame, the page's style leaves the notebook's alone.
        return (
            f'<iframe title="sparcache report" srcdoc="{html.escape(self.html)}" '
            'style="width: 100%; height: 720px; border: 0; resize: vertical"></iframe>'
        )

    def save(self, path: Path) -> None:
        """Writes the page."""
        pathlib.Path(path).write_text(self.html, encoding="utf-8")


_Run = Union[Path, Machine, Mapping[str, Any]]


def report(*runs: _Run | Iterable[_Run]) -> Report:
    """The report of any mix of a sweep's rows, machines, their `stats()`, and files of
    `run --stats` or `sweep`."""
    each = [one for some in runs for one in _listed(some)]
    if not each:
        raise ValueError("there are no runs to report")
    files = [os.fsdecode(one) for one in each if isinstance(one, (str, os.PathLike))]
    lines = [json.dumps(_stats(one)) for one in each if not isinstance(one, (str, os.PathLike))]
    with _scratch() as scratch:
        if lines:
            scratch.write_text("\n".join(lines))
            files.append(str(scratch))
        return Report(files)


def _listed(some: object) -> list[Any]:
    return [some] if isinstance(some, Mapping) else _options.several(some)


def _stats(run: object) -> Mapping[str, Any]:
    if isinstance(run, Machine):
        return run.stats()
    if isinstance(run, Row):
        # The rows were chosen, so none is missing.
        return {**run.stats, "sweep": {**run.stats["sweep"], "runs": 0}}
    if isinstance(run, Mapping) and "format" in run:
        return run
    raise TypeError(f"cannot report {run!r:.60}; give a sweep's own rows, a machine or a file")


def sweep(
    programs: Path | Iterable[Path],
    *,
    args: Iterable[object] = (),
    until: Texts = None,
    fail_on: Texts = None,
    max_instructions: float | None = None,
    warm_up: float | None = None,
    causes: bool = True,
    jobs: int | None = None,
    out: Path | None = None,
    **options: object,
) -> Rows:
    """Runs the programs on every combination of the machine options that have several values:
    `dcache=["8K", "32K"]`, `seed=range(10)`, `line="16..64"`. Other options are as for `Machine`.
    Two vary in step as `**{"icache+dcache": sizes}`.

    `causes=False` does not sort misses by cause, which is faster. `jobs` runs go at a time, by
    default one for each of the host's cores. `out` is a sweep's file: the runs that it holds are
    not repeated, and are among the rows.
    """
    varied = []
    for key, value in list(options.items()):
        values = ",".join(_options.texts(value))
        is_list = _options.is_several(value) or "," in values or ".." in values or "+" in key
        if is_list and key not in _NOT_VARIED:
            varied.append(f"{_options.name(key)}={values}")
            del options[key]
    files = _options.texts(programs)
    if not files:
        raise ValueError("there is nothing to run; name a program")
    given = _options.given(options, args, until, fail_on)
    limits = {
        "max_instructions": _options.count("max_instructions", max_instructions),
        "warm_up": _options.count("warm_up", warm_up),
        "jobs": None if jobs is None else _options.number("jobs", jobs, 1, 1024),
        "causes": bool(causes),
    }
    with _scratch() as scratch:
        path = scratch if out is None else pathlib.Path(out).absolute()
        _native.sweep(files, given, varied, limits, str(path))
        return _rows(path)


def _rows(path: pathlib.Path) -> Rows:
    """The CSV's rows, each matched with its line of the file by its options."""
    lines = path.read_text(encoding="utf-8-sig").split("\n")
    runs = [json.loads(line) for line in lines if line.strip()]
    options = set.intersection(*(set(_flat(run["config"])) for run in runs))
    by_key = {_key(run["program"], _flat(run["config"]), options): run for run in runs}
    programs = {run["program"] for run in runs}
    rows = Rows()
    for cells in csv.DictReader(io.StringIO(_native.report([str(path)], "csv")[0], newline="")):
        row = Row((name, _value(cell)) for name, cell in cells.items())
        # The CSV guards text from spreadsheets with an apostrophe.
        program = cells["program"]
        row["program"] = program if program in programs else program[1:]
        row.stats = by_key[_key(row["program"], row, options)]
        row["message"] = row.stats["stop"]["message"]
        rows.append(row)
    return rows


def _flat(config: Mapping[str, Any]) -> dict[str, Any]:
    """The options, by their columns' names."""
    flat: dict[str, Any] = {}
    for name, value in config.items():
        if isinstance(value, dict):
            unit = "_fj" if name == "energy" else ""
            flat.update((f"{name}_{inner}{unit}", item) for inner, item in value.items())
        else:
            flat[name] = value
    return flat


def _key(program: str, values: Mapping[str, Any], options: set[str]) -> tuple[object, ...]:
    return program, *(values[name] for name in options)


def _value(cell: str) -> object:
    try:
        return json.loads(cell) if cell else None
    except ValueError:
        return cell


@contextmanager
def _scratch() -> Iterator[pathlib.Path]:
    with tempfile.TemporaryDirectory(prefix="sparcache-") as folder:
        yield pathlib.Path(folder, "runs.jsonl")
