"""Estimators of the array as it was built, and of what it receives. They design nothing."""
