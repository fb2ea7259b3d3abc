"""Drawings. Matplotlib is imported only from here."""
