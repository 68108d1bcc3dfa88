"""Running units of work: on threads, processes or a Dask cluster, each unit once."""
