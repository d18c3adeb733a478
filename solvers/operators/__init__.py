"""Linear maps from weights to fields, each suited to one kind of layout."""
