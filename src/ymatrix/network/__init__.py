"""Networks and the mathematics on them."""
