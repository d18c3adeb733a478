"""Estimators of the array as it was built, from measurements. They design nothing."""
