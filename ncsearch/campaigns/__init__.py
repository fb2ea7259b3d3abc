"""Long jobs, cut into shards that run on Dask and survive failures."""
