"""What the clusterers that wrap another have in common."""

from typing import Annotated, Literal

from pydantic import Field

from clustermi_framework import ByName, Clusterer, Table


class Wrapper(Clusterer):
    """A clusterer that takes what the one inside it takes, and needs what that one needs."""

    clusterer: Annotated[Clusterer, ByName()] = Field(
        default="kmeans", validate_default=True, description="The clusterer to apply, written as in a spec."
    )

    @property
    def kinds(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.clusterer.kinds

    @property
    def depends_on_k(self) -> bool:  # type: ignore[override]
        return self.clusterer.depends_on_k

    @property
    def encoding(self) -> Literal["famd", "gower"]:  # type: ignore[override]
        return self.clusterer.encoding

    @property
    def alternative(self) -> str:  # type: ignore[override]
        return self.clusterer.alternative

    def check(self, table: Table, k: int) -> None:
        self.clusterer.check(table, k)

    def memory(self, n: int, p: int) -> int:
        return self.clusterer.memory(n, p)
