"""What only FXSpotStream has."""
