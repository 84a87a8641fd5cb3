"""From a study to its results, each computed once: the tables and sentences that every output shows."""
