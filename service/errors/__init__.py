"""Refusals as problem documents, with advice on what to change."""
