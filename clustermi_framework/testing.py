"""The checks of ``clustermi plugins check``, for a plugin's own tests."""

from clustermi_framework._authoring.conformance import check_results
from clustermi_framework._base.table import Table
from clustermi_framework._base.validation import validated
from clustermi_framework._methods.loading import vetted
from clustermi_framework._methods.method import Method
from clustermi_framework._methods.stages import STAGES

__all__ = ["check_method"]


def check_method(method: Method | type[Method], *, table: Table | None = None) -> None:
    """Verify that a method of any stage keeps its contract.

    Parameters
    ----------
    method : method or method class
        A class is tried with its default options. It need not be registered.
    table : Table, optional
        An incomplete table to try it on, for a method that serves only certain columns. By default it is tried on
        small generated tables, of each column kind that it declares.

    Raises
    ------
    AssertionError
        With a line for each check that failed.
    InputError
        If the method cannot be tried: it is incomplete, lacks a required option, or refuses every table.
    """
    __tracebackhide__ = True
    vetted(method if isinstance(method, type) else type(method), *STAGES.values())
    configured = validated(method, {}) if isinstance(method, type) else method
    failures = [f"- {found.name}: {found.detail}" for found in check_results(configured, table) if not found.passed]
    if failures:
        raise AssertionError("\n".join([f"The {configured._noun} {configured.name!r} fails these checks:", *failures]))
