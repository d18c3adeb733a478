"""The last stage of every solver: phase-only control and discrete states."""
