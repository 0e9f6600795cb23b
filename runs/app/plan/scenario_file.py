"""The scenario to download, which finds the user's files when it is saved beside them."""

import glob
from collections.abc import Sequence
from fnmatch import fnmatch
from itertools import takewhile

from ....environment.data.phrases import listed
from .entries import Filled
from .reading import Reading
from .uploads import FOLDERS, Kind


def scenario_text(reading: Reading, form: Filled) -> str:
    """As `init` writes it, with what the user has entered since."""
    assert reading.draft
    paths = {f"data.{kind}": path for kind, path in paths_of(reading).items()}
    text = reading.draft.form.filled(form.scenario.update(paths), reading.draft.given | form.given, None)
    return f"# {where_to_save(reading)}\n{text}"


def where_to_save(reading: Reading) -> str:
    paths = paths_of(reading)
    names = listed(name for own in reading.files.values() for name in own)
    advice = [
        f"Save the scenario in one folder with {names}." if paths else "The scenario needs no other file."
    ]
    for kind, path in paths.items():
        if path == FOLDERS[kind]:
            advice.append(f'There, put {listed(reading.files[kind])} in a folder called "{path}".')
    return " ".join(advice)


def paths_of(reading: Reading) -> dict[Kind, str]:
    """For each kind, a name or a glob that fits its files and no other upload; failing that, a folder."""
    everything = {name for kind in FOLDERS for name in (*reading.files[kind], *reading.left_out[kind])}
    paths = {}
    for kind in filter(reading.files.get, FOLDERS):
        names = reading.files[kind]
        pattern = names[0] if len(names) == 1 else narrowest_glob(names)
        is_shared = len(names) > 1 and any(fnmatch(name, pattern) for name in everything - set(names))
        paths[kind] = FOLDERS[kind] if is_shared else pattern
    return paths


def narrowest_glob(names: Sequence[str]) -> str:
    """`2024[01][0123456789].csv` for twelve months. A plain `*.csv` would take in a whole folder."""
    has_one_length = len(set(map(len, names))) == 1
    from_the_end = zip(*map(reversed, names), strict=False)
    shared = [letters[0] for letters in takewhile(lambda letters: len(set(letters)) == 1, from_the_end)]
    ending = "" if has_one_length else "".join(reversed(shared))
    stems = [name.removesuffix(ending) for name in names]
    places = "".join(_one_of(set(letters)) for letters in zip(*stems, strict=False))
    return places if has_one_length else f"{places}*{glob.escape(ending)}"


def _one_of(letters: set[str]) -> str:
    if len(letters) == 1:
        return glob.escape(letters.pop())
    return "?" if letters & set("]!^-") else f"[{''.join(sorted(letters))}]"
