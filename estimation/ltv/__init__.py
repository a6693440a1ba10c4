"""Loan-to-value ratios from latent price paths (Korteweg and Sorensen, 2011)."""
