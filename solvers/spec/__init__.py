"""What is asked of a pattern: regions, their limits, and the specification of a beam."""
