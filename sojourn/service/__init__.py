"""What keeps running: the scheduler, its Prefect processes and the dashboard."""
