"""What makes `make bench` fail, and what it records. The figures here are made up: no test measures time."""

import json
from importlib import import_module

import pytest
from kit import ROOT


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """Runs a benchmark B of the given function against copies of the record, and returns its faults."""
    monkeypatch.syspath_prepend(ROOT)
    main = import_module("benchmarks.__main__")
    (tmp_path / "recorded.json").write_text(json.dumps({"B. Cost": 2, "B. Speed": 90, "C. Other": 7}))
    (tmp_path / "manual.md").write_text(
        f"Before\n\n{main.scores.HEADER}\n| B. Old | | | |\n| C. Other | | | |\n\nAfter"
    )
    monkeypatch.setattr(main.record, "FIGURES", tmp_path / "recorded.json")
    monkeypatch.setattr(main.record, "MANUAL", tmp_path / "manual.md")

    def run(benchmark, recording=False):
        monkeypatch.setitem(main.BENCHMARKS, "B", (lambda: benchmark(main.scores),))
        return main.measure("B", recording=recording)

    return run


@pytest.mark.parametrize(
    ("cost", "speed", "losses"), [(2.9, 61, []), (1, 200, []), (3.1, 61, ["B. Cost"]), (2.9, 59, ["B. Speed"])]
)
def test_only_a_clear_loss_against_the_record_is_a_fault(bench, cost, speed, losses):
    faults = bench(lambda scores: [scores.cost("B. Cost", cost, 1), scores.speedup("B. Speed", speed, 1)])
    assert [fault.removeprefix("A clear loss: ").partition(" is ")[0] for fault in faults] == losses


def test_an_unmet_target_is_printed_as_such_and_is_no_fault(bench, capsys):
    def benchmark(scores):
        return [scores.cost("B. Cost", 2, 1, at_most=2.5), scores.speedup("B. Speed", 90, 1, at_least=100)]

    assert bench(benchmark) == []
    assert [line.split(" | ")[0] for line in capsys.readouterr().out.splitlines() if "(unmet)" in line] == [
        "| B. Speed"
    ]


def test_a_wrong_result_is_a_fault_and_is_not_recorded(bench, tmp_path):
    def benchmark(scores):
        yield scores.cost("B. Cost", 1, 1)
        raise AssertionError("the peer disagrees")

    assert len(bench(benchmark, recording=True)) == 1
    assert json.loads((tmp_path / "recorded.json").read_text())["B. Cost"] == 2


def test_recording_replaces_one_benchmarks_figures_in_the_record_and_the_manual(bench, tmp_path):
    bench(lambda scores: [scores.cost("B. Cost", 3, 2)], recording=True)
    assert json.loads((tmp_path / "recorded.json").read_text()) == {"B. Cost": 1.5, "C. Other": 7}
    lines = (tmp_path / "manual.md").read_text().splitlines()
    assert lines[4:] == ["| B. Cost | 3 s / 2 s | 1.50× |  |", "| C. Other | | | |", "", "After"]
