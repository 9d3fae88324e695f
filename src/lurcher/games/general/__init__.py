"""Any one-sided game, given by its transitions."""
