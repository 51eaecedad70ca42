from pathlib import Path

from deffcube.pipeline.failures import job
from deffcube.synthetic.release import write_demo

if __name__ == "__main__":
    with job(snakemake.log[0]):
        write_demo(Path(snakemake.output[0]))
