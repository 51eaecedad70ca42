import sys

from deffcube.cli.progress import Progress


def test_a_terminal_shows_the_latest_step_of_the_latest_job(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs/ingest.log").write_text("12:00:00 read asgautm7.sav\n12:00:01 read asgnorm7.sav\n")
    with Progress(tmp_path, stages=4) as progress:
        progress.follow("localcheckpoint ingest:\n    input: a\n    log: logs/ingest.log\n    jobid: 2\n")
    shown = capsys.readouterr().out
    assert "[1/4] Reading the data" in shown
    assert "read asgnorm7.sav" in shown
