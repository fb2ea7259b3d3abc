"""Immutable values: neighborhoods, rules, couples and symmetries."""
