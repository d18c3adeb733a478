"""One coarse estimate of each operation's work, in seconds on one core, made before it starts.

An estimate chooses the lane or refuses the request, and never changes the answer. A solve that
runs longer than its estimate moves itself to a slower lane.
"""
