"""From the wire format to solver types."""
