"""It fails on a wrong result, or on a clear loss against recorded.json. An unmet target is only printed as such."""

import argparse
import shutil
import sys
import traceback

from benchmarks import agreement, almanacs, data, icils, means, models, notebook, scores, timing

# Each with what it needs, which is made first so that no writing disturbs a measurement.
BENCHMARKS = {
    "A": (means.timss_size, data.timss, agreement.svy_python),
    "B": (means.pisa_size, data.pisa),
    "C": (means.growth, data.timss, data.small_and_large_country),
    "D": (means.reruns, data.timss, data.small_and_large_country),
    "E": (almanacs.icils_almanac, icils.release),
    "F": (models.icils_report, icils.release),
    "G": (almanacs.pisa_almanac, data.pisa),
    "H": (almanacs.growth, data.timss),
    "I": (almanacs.comparisons,),
    "J": (models.two_level, icils.release),
    "K": (models.pooling, data.pisa),
    "L": (notebook.further_question, icils.release),
    "M": (notebook.ten_questions, data.pisa),
}


def main():
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("letters", nargs="*", help=f"of {' '.join(BENCHMARKS)}; default: all")
    parser.add_argument("--record", action="store_true", help="write this run's figures to recorded.json")
    parser.add_argument("--prepare", action="store_true", help="only write the files and install svy")
    arguments = parser.parse_args()
    letters = arguments.letters or list(BENCHMARKS)
    if unknown := set(letters) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {min(unknown)}")
    if {"A", "C", "F"} & set(letters) and not shutil.which("Rscript"):
        sys.exit("A, C and F need R with survey and haven. On Debian: apt-get install r-cran-survey r-cran-haven")
    for letter in letters:
        for prepare in BENCHMARKS[letter][1:]:
            prepare()
    if arguments.prepare:
        return

    measured, faults = measure(letters)
    record = scores.read_record()
    losses = [
        f"A clear loss: {score.what} is {score.value:.3g}, and was {record[score.what]:g}."
        for score in measured
        if score.is_clear_loss(record)
    ]
    if arguments.record:
        scores.write_record(measured)
    if losses or faults:
        print(*losses, *faults, sep="\n", file=sys.stderr)
    sys.exit(bool(faults or (losses and not arguments.record)))


def measure(letters):
    """Print each row as it is known. A benchmark that fails does not stop the others."""
    timing.use_two_cores()
    print(scores.HEADER, flush=True)
    measured, faults = [], []
    for letter in letters:
        try:
            for score in BENCHMARKS[letter][0]():
                print(score.row(), flush=True)
                measured.append(score)
        except Exception:
            traceback.print_exc()
            faults.append(f"{letter} failed, or gave a wrong result: see above.")
    return measured, faults


if __name__ == "__main__":
    main()
