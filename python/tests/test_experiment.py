import html
import io
import re
import shutil
from pathlib import Path

import numpy
import pandas
import pytest
from conftest import command, compiled

from sparcache import Machine, report, sweep


def test_rows_make_the_frame_that_the_commands_csv_does():
    programs = ["demo:synonyms", "demo:ring"]
    rows = sweep(
        programs, dcache=["32K", 8192], no_rlut=(False, True), wait_states="2:1", ram="64M"
    )
    varied = ["--vary=dcache=32K,8K", "--vary=no-rlut=false,true"]
    command("sweep", *programs, *varied, "--wait-states=2:1", "--ram=64M", "--out=s.jsonl")
    expected = pandas.read_csv(io.BytesIO(command("report", "s.jsonl", "--csv=-").stdout))
    frames = [frame.drop(columns="host_seconds") for frame in (pandas.DataFrame(rows), expected)]
    pandas.testing.assert_frame_equal(*frames)
    assert len(rows) == 8
    assert all(row["cycles"] == row.stats["cores"][0]["cycles"] for row in rows)
    assert f"{report(rows)}\n" == command("report", "s.jsonl").stdout.decode()


@pytest.mark.parametrize(
    ("options", "column", "values"),
    [
        ({"dcache": "4K..16K"}, "dcache", [4096, 8192, 16384]),
        ({"replacement": "fifo,lru"}, "replacement", ["fifo", "lru"]),
        ({"seed": range(2)}, "seed", [0, 1]),
        ({"seed": (n for n in (4, 5))}, "seed", [4, 5]),
        ({"timing_divide": numpy.array([3, 4])}, "timing_divide", [3, 4]),
        ({"energy_tags": [5, 6]}, "energy_tags_fj", [5, 6]),
        ({"icache+dcache": ["4K", "8K"]}, "icache", [4096, 8192]),
        ({"max_instructions": 100, "jobs": 1, "causes": False}, "stop", ["limit"]),
        ({"max_instructions": 100, "warm_up": 30}, "instructions", [70]),
        ({"until": ["nothing, really", "stale"]}, "stop", ["until"]),
        ({"dcache_ways": [1, 3]}, "stop", ["exit", "invalid"]),
    ],
)
def test_ways_to_say_what_to_vary(options, column, values):
    assert [row[column] for row in sweep("demo:synonyms", **options)] == values


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cores": [1, 9]}, "9 is out of range; use 1 to 8"),
        ({"dcahce": [1]}, "did you mean `dcache`"),
        ({"dcache": []}, "list some values"),
        ({"jobs": 0}, "use 1 to 1024"),
    ],
)
def test_bad_options_are_refused_at_once(options, words):
    with pytest.raises(ValueError, match=words):
        sweep("demo:ring", **options)


def test_a_file_is_resumed_and_shared_with_the_command():
    (first,) = sweep("demo:ring", dcache="8K", out="s.jsonl")
    command("sweep", "demo:ring", "--dcache=16K", "--out=s.jsonl")
    rows = sweep("demo:ring", dcache=["8K", "16K", "32K"], out=Path("s.jsonl"))
    assert rows[0] == first
    assert len(Path("s.jsonl").read_text().splitlines()) == len(rows) == 3


def test_names_stay_text():
    names = ["123", '=<script>",\n.elf']
    for name in names:
        shutil.copy(compiled("int main(int argc, char **argv) { return argc; }"), name)
    rows = sweep(map(Path, names), args=["a", 2])
    assert [(row["program"], row["status"]) for row in rows] == [(name, 3) for name in names]
    page = re.fullmatch(r'<iframe [^<>]*srcdoc="([^"<>]*)"[^<>]*></iframe>', rows._repr_html_())
    assert html.unescape(page[1]) == report(rows).html
    assert "<script>" not in report(rows).html


def test_a_report_takes_machines_files_and_chosen_rows():
    machine = Machine("demo:ring")
    machine.run()
    command("run", "demo:ring", "--stats=s.json")
    command("report", "s.json", "--html=expected.html")
    report(machine).save("page.html")
    assert Path("page.html").read_text() == Path("expected.html").read_text()

    chosen = [row for row in sweep("demo:ring", line=[16, 32, 128]) if row["line"] != 32]
    merged = report(chosen, "s.json", machine.stats())
    assert list(pandas.read_csv(io.StringIO(merged.csv))["line"]) == [16, 64, 128]
    with pytest.raises(TypeError, match="a sweep's own rows"):
        report(dict(chosen[0]))
