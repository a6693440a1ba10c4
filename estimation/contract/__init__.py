"""What every model declares, is given and gives back."""
