"""The starter spec that `clustermi init` writes."""

import pandas as pd

from clustermi_framework._jobs.starter import starter_spec
from clustermi_framework._reading.dataset import read_dataset
from clustermi_framework._spec.data import DataSpec
from clustermi_framework._spec.run import RunSpec
from support import DATA


def test_the_starter_spec_has_the_default_run_keys(save, tmp_path):
    spec = RunSpec.load(save(starter_spec(DataSpec(path=DATA / "penguins.csv"), tmp_path), "spec.yaml"))
    assert spec == RunSpec(data=spec.data, seed=1)
    assert spec.data.path.resolve() == (DATA / "penguins.csv").resolve()


def test_the_starter_spec_states_what_was_inferred(save, shown, tmp_path):
    names = ["no", "null", "007", "1e3", "a: b # c", "<<", 'C:\\new "x"', "体重", "long " * 300 + "name", "- x", "*"]
    frame = pd.DataFrame({name: [1, 2, 3, "-", 3] * 4 for name in names})
    frame = frame.assign(who=[f"p{i}" for i in range(20)], same=1, age=[-99, *range(20, 96, 4)], on=list("abcd") * 5)
    spec = DataSpec(path=save(frame.to_csv(index=False, sep=";")), truth="on", weights={"age": 1e-7})
    text = starter_spec(spec, tmp_path)
    data = RunSpec.load(save(text, "spec.yaml")).data
    assert (data.id, data.exclude, data.delimiter, data.weights) == ("who", ("same",), ";", {"age": 1e-7})
    assert list(data.kinds) == [*names, "age"]
    assert shown(read_dataset(data)) == shown(read_dataset(spec))
    assert "it is constant" in text
    confirmed = text.replace("# missing:", "missing:").replace("#   age:", "  age:")
    assert RunSpec.load(save(confirmed, "spec.yaml")).data.missing == {"age": ("-99",)}


def test_the_starter_spec_of_auto_leaves_the_methods_to_the_preset(save, tmp_path):
    text = starter_spec(DataSpec(path=DATA / "penguins.csv", interpret=True), tmp_path, "auto")
    spec = RunSpec.load(save(text, "spec.yaml"))
    assert spec == RunSpec(preset="auto", data=spec.data, seed=1)
    keys = [line.partition(":")[0] for line in text.splitlines() if line[0] not in "# "]
    assert keys == ["preset", "version", "data", "seed"]
    assert "# outcomes:" in text
