"""The kernels of the draft: an approximate controller for her, which proposes landings and proves nothing."""
