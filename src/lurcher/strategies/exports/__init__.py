"""Plans to hand over: with every unit spelt out, or cut to a size."""
