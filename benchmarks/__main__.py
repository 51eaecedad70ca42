"""It fails on a wrong result, or on a clear loss against recorded.json. An unmet target is only printed as such."""

import argparse
import shutil
import sys
import time
import traceback

from benchmarks import (
    agreement,
    almanacs,
    app,
    data,
    engine,
    icils,
    items,
    means,
    models,
    notebook,
    record,
    scores,
    timing,
    weightings,
)

# Each with what it needs, which is made first so that no writing disturbs a measurement.
BENCHMARKS = {
    "A": (means.timss_size, data.timss),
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
    "N": (engine.replicates_alone, data.timss, agreement.svy_python),
    "O": (engine.other_statistics, data.timss),
    "P": (means.many_analyses, data.timss),
    "T": (items.all_items, items.files),
    "W": (app.question_on_screen, icils.release),
    "X": (weightings.timss_raking, data.timss),
    "Y": (weightings.pisa_raking, data.pisa),
}
_WITH_R = "AFNOX"


def main():
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("letters", nargs="*", type=str.upper, help=f"of {' '.join(BENCHMARKS)}; default: all")
    parser.add_argument("--record", action="store_true", help="enter the figures in recorded.json and the manual")
    parser.add_argument("--prepare", action="store_true", help="only write the files and install svy")
    parser.add_argument("--once", action="store_true", help="repeat no run")
    arguments = parser.parse_args()
    letters = arguments.letters or list(BENCHMARKS)
    if unknown := set(letters) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {min(unknown)}")
    if set(_WITH_R) & set(letters) and not shutil.which("Rscript"):
        sys.exit(
            f"{', '.join(_WITH_R)} need R with survey and haven. On Debian: apt-get install r-cran-survey r-cran-haven"
        )
    for letter in letters:
        for prepare in BENCHMARKS[letter][1:]:
            prepare()
    if arguments.prepare:
        return
    if arguments.once:
        timing.ROUNDS = 1
    timing.use_two_cores()
    faults = measure(letters, recording=arguments.record)
    sys.exit("\n".join(faults) or None)


def measure(letters, *, recording):
    """Print each row as it is known, and return the faults. A benchmark that fails does not stop the others."""
    recorded, faults, took = record.read(), [], {}
    print(scores.HEADER, flush=True)
    for letter in letters:
        measured, start = [], time.perf_counter()
        try:
            for score in BENCHMARKS[letter][0]():
                print(score.row(), flush=True)
                measured.append(score)
        except Exception:
            traceback.print_exc()
            faults.append(f"{letter} failed, or gave a wrong result: see above.")
            continue
        took[letter] = time.perf_counter() - start
        losses = [
            f"A clear loss: {score.what} is {score.value:.3g}, and was {recorded[score.what]:g}."
            for score in measured
            if score.is_clear_loss(recorded)
        ]
        if recording:
            record.enter(letter, measured)
            sys.stderr.writelines(f"{loss} It is recorded all the same.\n" for loss in losses)
        else:
            faults += losses
    parts = ", ".join(f"{letter} {seconds:.0f}" for letter, seconds in took.items())
    print(f"\nIt took {sum(took.values()) / 60:.1f} minutes. In seconds: {parts}", flush=True)
    return faults


if __name__ == "__main__":
    main()
