"""Record what a release answers to the cases, from the root of this repository:

    git worktree add ../release 7a5bd23
    python -m tests.release.record ../release

Run it after adding a case, and never on the code under test. It builds `town.tar.xz` only if
that is missing, since replies name the generations in it.
"""

import gzip
import os
import shutil
import sys
import tempfile
from pathlib import Path


def build_town(folder):
    import numpy as np

    import byways
    from tests.release import programs, town
    from tests.release.stage import words
    from tests.support.server import run

    for name, text in town.sources().items():
        (folder / name).write_text(text, encoding="utf-8")
    slope = np.tile(np.arange(1201, dtype=">i2") // 2 % 50, (1201, 1))
    (folder / "N60E025.hgt.gz").write_bytes(gzip.compress(slope.astype(">i2").tobytes()))
    for command in town.BUILDS:
        run(*words(command, folder), check=True)
    for name, preferences in programs.DOWNLOADS.items():
        piece = byways.open(folder / "car").dps(programs.WEST_SIDE, format="binary", **preferences)
        (folder / name).write_bytes(piece)
    shutil.make_archive(str(town.ARCHIVE.with_name("town")), "xztar", folder)


def main(checkout):
    # This package is loaded by now. All else comes from the release, in subprocesses too.
    sys.path.insert(0, str(checkout))
    os.environ["PYTHONPATH"] = str(checkout)
    os.chdir(checkout)
    import byways
    from tests.release import replies, town
    from tests.release.stage import CASES, Stage

    if not Path(byways.__file__).is_relative_to(checkout) or (checkout / "tests/release").exists():
        sys.exit(f"{checkout} is not a checkout of the release")
    if not town.ARCHIVE.exists():
        with tempfile.TemporaryDirectory() as folder:
            build_town(Path(folder))
    answers = {}
    with tempfile.TemporaryDirectory() as folder, Stage(Path(folder)) as stage:
        for (name, way), ask in CASES.items():
            answers.setdefault(name, {})[way] = ask(stage)
    replies.save(answers)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
