"""The anytime search: α-vectors below, landings above. Python schedules; `kernels` does the work."""
