"""Small processors, for cores with much arithmetic and clocks to spare."""
