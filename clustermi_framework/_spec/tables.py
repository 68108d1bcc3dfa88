"""Several tables under a spec's `data`: a list or a pattern, each entry with keys of its own if need be."""

import glob
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from clustermi_framework._base.errors import InputError
from clustermi_framework._base.paths import located
from clustermi_framework._base.validation import Faults, validated
from clustermi_framework._spec.choices import listed, split_label
from clustermi_framework._spec.data import DataSpec
from clustermi_framework._spec.k import parse_k

# As a value of k: the number of groups in each table's column of known groups.
TRUTH = "truth"


class TableEntry(NamedTuple):
    """`own` holds the `data` keys that were given for this table alone, and `k` its own k if it has one."""

    name: str
    own: DataSpec
    k: Any = None

    def data(self, shared: DataSpec) -> DataSpec:
        keys = {key: getattr(spec, key) for spec in (shared, self.own) for key in spec.model_fields_set}
        return validated(DataSpec, {key: value for key, value in keys.items() if value is not None})

    def settings(self) -> dict[str, Any]:
        own = self.own.model_dump(mode="json", exclude_unset=True)
        return {"label": self.name, **own} | ({} if self.k is None else {"k": self.k})


def is_pattern(path: object, folder: Path | None = None) -> bool:
    """A file that exists is never a pattern, whatever its name."""
    if not isinstance(path, str | os.PathLike):
        return False
    return bool(set(str(path)) & set("*?")) and not located(Path(path), folder).exists()


def names_several(section: object, folder: Path | None = None) -> bool:
    paths = section.get("path") if isinstance(section, Mapping) else section
    return isinstance(paths, list | tuple) or is_pattern(paths, folder)


def tables_from(section: Any, folder: Path | None) -> tuple[dict[str, Any], tuple[TableEntry, ...]]:
    """The keys that the tables share, and the tables."""
    shared = dict(section) if isinstance(section, Mapping) else {"path": section}
    entries = [each for entry in listed("data", shared.pop("path")) for each in _expanded(entry, folder)]
    names = _names([label or keys["path"] for keys, label in entries])
    return shared, tuple(_table(name, keys) for name, (keys, _) in zip(names, entries, strict=True))


def _expanded(entry: object, folder: Path | None) -> Iterator[tuple[dict[str, Any], str | None]]:
    """The keys and the label of each table that an entry stands for."""
    keys, label = split_label(entry if isinstance(entry, Mapping) else {"path": entry})
    path = keys.get("path")
    if path is None and label:  # a frame, which is passed beside the spec
        yield keys, label
    elif not isinstance(path, str | os.PathLike):
        raise InputError(f"data: Give each table as a path, or as a mapping with a `path`, not {entry!r:.60}.")
    elif is_pattern(path, folder):
        yield from ((keys | {"path": match}, label and f"{label} {match.stem}") for match in _matches(path, folder))
    else:
        yield keys | {"path": located(Path(path), folder)}, label


def _matches(pattern: str | os.PathLike[str], folder: Path | None) -> list[Path]:
    text = str(Path(str(pattern).replace("\\", "/")).expanduser())
    found = glob.glob(text, root_dir=folder, recursive=True)  # noqa: PTH207 (pathlib takes no absolute pattern)
    files = [path for name in sorted(found) if (path := located(Path(name), folder)).is_file()]
    if not files:
        raise InputError(f"data: No file matches {pattern}. Check the pattern; in a spec it is relative to the spec.")
    return files


def _names(sources: list[str | Path]) -> list[str]:
    """A label, or else as much of the path as tells the file from the others."""
    options = [
        [each] * 3 if isinstance(each, str) else [each.stem, each.name, f"{each.parent.name}/{each.name}"]
        for each in sources
    ]
    uses = [Counter(level) for level in zip(*options, strict=True)]
    names = []
    for texts in options:
        names.append(next((text for text, used in zip(texts, uses, strict=True) if used[text] == 1), texts[0]))
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"data: {count} tables are called {name!r}. List each once, or give each its own label.")
    return names


def _table(name: str, keys: dict[str, Any]) -> TableEntry:
    k = keys.pop("k", None)
    try:
        return TableEntry(name, validated(DataSpec, keys), k if k is None or is_truth(k) else parse_k(k))
    except InputError as error:
        where = "" if isinstance(error, Faults) else "k: "
        raise InputError(f"data, table {name!r}: {where}{error}") from None


def is_truth(k: object) -> bool:
    return isinstance(k, str) and k.strip().lower() == TRUTH
