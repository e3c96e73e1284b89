"""The axes of the datasets on traffic, which writers and readers share. Each stage declares its own datasets."""

RATE_BINS = 600
RATE_BIN_BPS_HZ = 0.05
DECIBEL_BINS = 480
DECIBEL_BIN = 0.25
LOWEST_DECIBELS = -60.0
# Rates to three digits, from 1e-6 to 100 bit/s/Hz.
LOWEST_DECADE = -6
DECADES = 8
STEPS_IN_DECADE = 900
UNMET_CAUSES = ("coverage", "contention", "link", "energy")
BACKHAUL = "backhaul"  # a further cause, with a network
