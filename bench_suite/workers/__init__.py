"""Where tasks run (a sandbox, a local pool, Dask, this process), and the coordinator that feeds them."""
