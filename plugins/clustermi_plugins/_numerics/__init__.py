"""Numerical code that methods of several stages share."""
