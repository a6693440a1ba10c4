"""Buyers and sellers in a stationary search equilibrium: Carrillo (2012)."""
