"""Customizable contraction hierarchies, after Dibbelt, Strasser and Wagner."""
