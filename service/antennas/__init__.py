"""Named antennas: their folder, their files, and the requests that name them."""
