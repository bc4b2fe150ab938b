"""The shop's orders: their latest states, and which ranking, if any, sold each line."""
