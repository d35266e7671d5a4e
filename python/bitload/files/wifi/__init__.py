"""Channel state information (CSI) as the Wi-Fi tools record it."""
