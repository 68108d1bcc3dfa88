"""Which columns an imputer predicts each incomplete column from, for users to see and to edit."""

from clustermi_framework._base.records import recording
from clustermi_framework._base.table import Table, copied
from clustermi_framework._execution.confinement import confined
from clustermi_framework._execution.units import errors_naming
from clustermi_framework._methods.stages import Imputer
from clustermi_framework._pipeline.imputer_view import view_of
from clustermi_framework._spec.run import RunSpec

Predictors = dict[str, list[str]]


def predictors_of(table: Table, spec: RunSpec) -> Predictors:
    """Empty if the imputer does not say. What it records here it has already recorded while imputing."""
    imputer = spec.imputer
    if type(imputer).kept_predictors is Imputer.kept_predictors or not table.missing.any():
        return {}
    with recording(), confined():
        shown = copied(view_of(table, spec).shown)
        with errors_naming(imputer):
            return {str(name): list(map(str, kept)) for name, kept in imputer.kept_predictors(shown).items()}
