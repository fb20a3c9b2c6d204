"""What the inversions share: the stations, the noise, the contrast and the regional field."""
