"""The zones on either side of the front, and the mean state of the material in them."""
