"""Bearings-only target motion analysis by voting on a retina."""
