"""Bearings from arrays of any planar shape: microphones, and coherent radio channels."""
