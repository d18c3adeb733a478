"""The lowest peak sidelobe, as a cone program over samples that follow the peaks."""
