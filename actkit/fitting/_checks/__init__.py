"""Every check that raises a doubt about a fit."""
