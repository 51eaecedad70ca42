"""python bare_read.py PROCESSES COLUMNS FILE...: pyreadstat's read of the needed columns, and nothing else."""

import sys
from multiprocessing import Pool

import pyreadstat


def read(path):
    pyreadstat.read_sav(path, usecols=sys.argv[2].split(","), output_format="dict")


if __name__ == "__main__":
    with Pool(int(sys.argv[1])) as pool:
        pool.map(read, sys.argv[3:], chunksize=1)
