"""The application: HTTP, workers, files and the command. Its Python modules are internal."""
