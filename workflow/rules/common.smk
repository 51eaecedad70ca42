import shlex
import sys

from deffcube.pipeline import resources as needs
from deffcube.pipeline.folder import receipt_path
from deffcube.pipeline.schedule import PROVENANCE, REPORT, TABLES, WORKBOOK, cube_path, cube_step, log_path
from deffcube.pipeline.snakefile import schedule_for
from deffcube.pipeline.tidy import remove_stale

schedule = schedule_for(workflow)


# Every path below is relative to the output folder, so that no path of the user's meets a wildcard or a shell.
workdir: schedule.output


report: "../report/workflow.rst"


onstart:
    remove_stale(schedule)


def job_command(wildcards):
    return f"{shlex.quote(sys.executable)} -P -m deffcube.pipeline.job"
