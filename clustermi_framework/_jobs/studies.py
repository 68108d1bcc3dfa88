"""The jobs on a grid: compare and simulate."""

from dataclasses import replace
from functools import partial

from clustermi_framework._base.dataset import Dataset
from clustermi_framework._jobs.context import Context, dataset_for, workplace
from clustermi_framework._jobs.reports import draw
from clustermi_framework._spec.grid import Grid
from clustermi_framework._spec.simulation import StudySpec
from clustermi_framework._storage.study_folders import COMPARISON_FILES, STUDY_FILES, write_comparison, write_study
from clustermi_framework._studies.comparison import Comparison, run_comparison
from clustermi_framework._studies.study import Study, run_study


def compare_job(grid: Grid, context: Context, data: object = None) -> Comparison:
    dataset = dataset_for(grid.base.data, data)
    with workplace(context, COMPARISON_FILES, [each.spec for each in grid.combinations()], remember=True) as place:
        comparison = run_comparison(dataset, grid.seeded(place.spare_seed), place.runner)
        place.publish(partial(write_comparison, comparison, dataset), partial(draw, comparison))
    return comparison


def simulate_job(spec: StudySpec, context: Context, data: object = None) -> Study:
    dataset = table_of_study(spec, data)
    with workplace(context, STUDY_FILES, [each.spec for each in spec.grid.combinations()]) as place:
        study = run_study(replace(spec, grid=spec.grid.seeded(place.spare_seed)), dataset, place.runner)
        place.publish(partial(write_study, study), partial(draw, study))
    return study


def table_of_study(spec: StudySpec, data: object = None) -> Dataset | None:
    return dataset_for(spec.grid.base.data, data) if spec.simulation.design == "table" else None
