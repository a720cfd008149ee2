"""The files of RedMD: control files, models (.sxml), topologies (.txml) and those of its tools."""
