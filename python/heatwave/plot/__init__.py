"""Pictures of the results in a heatwave output directory."""
