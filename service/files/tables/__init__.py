"""Delimited text and workbooks as tables with headers and units."""
