"""Circuits: their elements, their equations, and the ways to solve them."""
