"""What a worker process must know of the command that started it, and tell it."""

import logging
import threading

from clustermi_framework import Classifier, Clusterer, register
from clustermi_framework._base import kernels
from running import quick_run


def test_a_name_that_is_looked_up_in_a_worker_means_what_it_means_here():
    @register
    class Sign(Classifier):
        name = "sign"

        def classify(self, X, labels, X_new):
            return labels[abs(X_new[:, :1] - X[:, 0]).argmin(axis=1)]

    class Half(Clusterer):
        name = "half"
        classifier = "sign"

        def cluster(self, X, k, rng):
            return X[:, 0] > X[:, 0].mean()

    bagged = {"name": "bagged", "clusterer": Half(), "samples": 3, "consensus": "best-of-k"}
    alone, shared = (quick_run(clusterer=bagged, k=2, instability="none", jobs=jobs) for jobs in (1, 2))
    assert (alone.partitions == shared.partitions).all()


def test_compiling_in_the_workers_alone_is_announced_once(monkeypatch, caplog):
    class Compiling(Clusterer):
        name = "compiling"

        def cluster(self, X, k, rng):
            from clustermi_framework import kernel
            from clustermi_framework._base import kernels

            kernels._announce_compiling.cache_clear()  # this worker may have compiled for an earlier test
            return X[:, 0] > kernel(cache=False)(lambda x: x)(0)

    keys = {"k": 2, "m": 2, "instability": "none"}
    quick_run(**keys)  # so that this process has nothing left to compile
    monkeypatch.setattr(kernels, "_unsaid", threading.Lock())
    with caplog.at_level(logging.INFO, "clustermi"):
        quick_run(**keys, clusterer=Compiling(), jobs=2)
    assert caplog.text.count("Compiling") == 1
