"""Making an imputer's chains longer, by the options that its own traces name. A plugin's need nothing more."""

from collections.abc import Sequence

from pydantic import ValidationError

from clustermi_framework._base.records import Trace, record_note, recording
from clustermi_framework._base.table import Table
from clustermi_framework._execution.units import errors_naming
from clustermi_framework._methods.method import options_of
from clustermi_framework._methods.stages import Imputer

# Above so many cells the imputation is a good part of a run's time, so it is drawn again only once.
_LARGE = 50_000


def most_doublings(table: Table, asked: int) -> int:
    return min(asked, 1) if table.values.size > _LARGE else asked


def doubled(imputer: Imputer, table: Table, traces: Sequence[Trace]) -> Imputer | None:
    """The imputer with chains twice as long, or None if it has no option for that, or none that can be raised."""
    with recording(), errors_naming(imputer):
        options = options_of(imputer.adapted(table))
    lengths = {name: max(2 * options[name], 1) for name in _lengths(traces) if type(options.get(name)) is int}
    if not lengths:
        return None
    try:
        return type(imputer)(**options_of(imputer) | lengths)
    except ValidationError:
        return None


def note_lengthening(imputer: Imputer, traces: Sequence[Trace]) -> None:
    options = options_of(imputer)
    lengths = " and ".join(f"{name} {options[name]}" for name in _lengths(traces) if name in options)
    record_note(
        f"The first chains of {imputer.name!r} had not clearly converged, so the imputations were drawn again with "
        f"{lengths}. imputation.doublings bounds that."
    )


def _lengths(traces: Sequence[Trace]) -> list[str]:
    """The options that may set the length of these chains."""
    names = [trace.option for trace in traces if trace.option]
    if any(trace.thin for trace in traces):
        names += ["burn_in", "thin"]
    return list(dict.fromkeys(names))
