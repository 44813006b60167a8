"""What each algorithm computes: configs, float models, bit-true models and scenarios."""
