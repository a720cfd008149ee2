"""The files of RedMD: models (.sxml), control files and output."""
