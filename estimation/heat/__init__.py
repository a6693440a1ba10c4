"""Sellers' bargaining power: Carrillo (2010), "To Sell or Not to Sell"."""
