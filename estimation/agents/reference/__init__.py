"""The supplement's grid solution and Monte Carlo studies, and two simulators of careers."""
