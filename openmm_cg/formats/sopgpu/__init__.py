"""The files of SOP-GPU."""
