"""The `array` and `array_iq` cores."""
