"""What becomes of the columns that cannot be clustered on. `set_aside` gives the fault of each."""

from clustermi_framework._base.errors import InputError, listing
from clustermi_framework._base.records import record_warning
from clustermi_framework._reading.columns import screening
from clustermi_framework._reading.sheet import Sheet, text_of

_BEYOND_HELP = (screening.EMPTY, screening.CONSTANT)


def evident_id(sheet: Sheet, set_aside: dict[str, str]) -> str | None:
    """The only identifier that has a different value in every row, or the only such one beside row numbers."""
    found = [
        cells
        for cells in sheet.columns
        if set_aside.get(cells.name) == screening.IDENTIFIER and len(set(map(text_of, cells.entries)) - {""}) == sheet.n
    ]
    named = [cells for cells in found if not screening.is_row_names(cells.name)] or found
    return named[0].name if len(named) == 1 else None


def warn_of_set_aside(set_aside: dict[str, str], id_name: str | None) -> None:
    """One warning for the id, and one for each other fault."""
    if id_name in set_aside:
        record_warning(
            f"Column {id_name!r} {screening.IDENTIFIER}, so it was set aside and names the rows. "
            "Give it as `data.id` to confirm, or give its kind under `data.kinds` to cluster on it."
        )
    for fault in dict.fromkeys(set_aside.values()):
        names = [repr(name) for name, its in set_aside.items() if its == fault and name != id_name]
        forced = "" if fault in _BEYOND_HELP else ", or give a kind under `data.kinds` to use"
        remedy = f"List under `data.exclude` to confirm{forced}."
        if len(names) == 1:
            record_warning(f"Column {names[0]} was set aside: it {fault}. {remedy}")
        elif names:
            record_warning(f"Columns {listing(names, 30)} were set aside: each {fault}. {remedy}")


def unusable(name: str, key: str, fault: str) -> InputError:
    """The refusal of such a column, where the spec asks for it under `key`."""
    forced = "" if fault in _BEYOND_HELP else ", or give its kind under `data.kinds` to use it"
    return InputError(
        f"Column {name!r} is listed under `data.{key}` but cannot be used: it {fault}. Remove it{forced}."
    )
