"""The frequency and power estimator of Saber, Khan and Jitsumatsu, and two modes beyond it."""
