"""What every room shares: errors, units, limits, checks of arguments, and the handling of files."""
