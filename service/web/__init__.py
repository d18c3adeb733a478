"""HTTP: the application, its gateway, and the processes that take long solves."""
