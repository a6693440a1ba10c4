"""What several models need of homes, listings and sales."""
