"""The wire format, from which the OpenAPI document is generated. No maths."""
