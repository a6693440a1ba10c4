"""The order of the work: the model registry, the steps of a run, and their Prefect flow."""
