"""Running tasks, in a local pool or on Celery workers."""
