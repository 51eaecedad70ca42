"""Snakemake in a process of its own, which loads while `deffcube run` still reads the files' metadata.

Its arguments arrive as a line of JSON on standard input. When that closes, the run has died, and so does all of this.
"""

import gc
import json
import os
import signal
import sys
import threading


def _die_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.killpg(0, signal.SIGKILL)


def main() -> int:
    gc.set_threshold(100_000, 50, 100)  # imports make many objects and no garbage
    import snakemake.cli
    import snakemake.workflow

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
