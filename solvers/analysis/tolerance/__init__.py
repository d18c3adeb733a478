"""What the arrays that are built make of given weights: the yield, and figures at a quantile."""
