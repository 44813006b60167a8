"""Direction of arrival on a line of sensors, by a Kalman filter on the delay between them."""
