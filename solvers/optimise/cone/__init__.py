"""The lowest common level, as a cone program over samples that follow the peaks."""
