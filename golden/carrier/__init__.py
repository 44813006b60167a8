"""The carrier receiver: acquisition by FFT, and a Kalman filter of phase, frequency and drift."""
