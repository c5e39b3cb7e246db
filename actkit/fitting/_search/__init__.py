"""The optimiser, its starting points and the derivatives that it uses."""
