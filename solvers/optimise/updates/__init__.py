"""The update of a setting that is loaded already, by as few changes as meet the targets."""
