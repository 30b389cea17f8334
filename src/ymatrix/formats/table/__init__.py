"""Datasheet tables and network analysers' CSV."""
