"""Snakemake in a process of its own, which loads while `deffcube run` still reads the files' metadata.

Its arguments arrive as a line of JSON on standard input. When that closes, the run has died, and so does all of this.
"""

import json
import os
import signal
import sys
import threading

from deffcube.pipeline.process import deferred, tune_process


def _die_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.killpg(0, signal.SIGKILL)


def main() -> int:
    tune_process()
    sys.argv[0] = "snakemake"  # for its messages
    with deferred("numpy"), deferred("pandas"):  # the Slurm plugin imports them, for a report that few ask for
        import snakemake.cli

    snakemake.cli.get_argument_parser()  # which finds and loads the plugins

    if not (line := sys.stdin.readline()):
        return 0
    threading.Thread(target=_die_with_parent, daemon=True).start()
    try:
        snakemake.cli.main(json.loads(line))
    except SystemExit as end:
        return int(bool(end.code))
    return 0


if __name__ == "__main__":
    status = main()
    sys.stdout.flush()
    os._exit(status)  # Snakemake's rate limiter leaves a timer that would hold the exit for a second
