"""The design methods: one module or package for each."""
