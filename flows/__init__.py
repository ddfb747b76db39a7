"""The DAG and its Prefect flow."""
