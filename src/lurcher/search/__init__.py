"""The anytime search: α-vectors below, landings above. Python schedules; kernels do the work."""
