from pathlib import Path

from deffcube.pipeline.failures import job
from deffcube.synthetic.release import write_demo

if __name__ == "__main__":
    with job(snakemake.log[0]):
        for folder in map(Path, snakemake.output):
            write_demo(folder, earlier=folder.name.endswith("2015"))
