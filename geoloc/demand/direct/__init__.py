"""Questions with no network: travel is in a straight line, or as a table of trips says."""
