"""The point sources in measured data, and the wanted signal among them."""
