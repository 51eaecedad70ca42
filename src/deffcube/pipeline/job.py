"""What a rule's shell command starts, in the output folder: python -m deffcube.pipeline.job JOB THREADS LOG."""

import os
import sys

from deffcube.pipeline.warm import delegate

if __name__ == "__main__":
    status = delegate(sys.argv[1:])
    if status is None:
        from deffcube.pipeline.execute import execute
        from deffcube.pipeline.process import tune_process

        tune_process()
        status = execute(*sys.argv[1:])
    os._exit(status)  # unloading pandas and xarray takes a fifth of a second
