"""What every room shares: errors, units, and the readers of text and XML."""
