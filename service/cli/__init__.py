"""The `nullsteer` command."""
