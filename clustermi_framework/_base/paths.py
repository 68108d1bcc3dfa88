"""Paths as people write them in specs."""

from pathlib import Path


def located(path: Path, folder: Path | None) -> Path:
    """The absolute path, taking a relative one from `folder`, and Windows backslashes as separators if need be."""
    base = folder or Path.cwd()
    found = (base / path.expanduser()).absolute()
    if "\\" in str(path) and not found.exists():
        return (base / Path(str(path).replace("\\", "/")).expanduser()).absolute()
    return found


def table_stem(path: Path) -> str:
    """A file's name without its endings: survey, for survey.csv and for survey.csv.gz."""
    packed = path.suffix.lower() in (".gz", ".bz2", ".xz", ".zip")
    inner = Path(path.stem)
    return inner.stem if packed and inner.suffix[1:2].isalpha() else path.stem
