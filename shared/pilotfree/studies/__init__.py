"""Many runs at once: sweeps on Dask, and their statistics."""
