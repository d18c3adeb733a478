"""What holds a request to its limits: on size before the work starts, and on time while it runs."""
