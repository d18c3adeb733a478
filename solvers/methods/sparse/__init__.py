"""Arrays with fewer elements than their aperture could hold: thinning and phantom channels."""
