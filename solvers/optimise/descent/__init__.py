"""The descent: any cost under any limits, at any size, on free or on bounded amplitudes."""
