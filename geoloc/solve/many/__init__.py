"""Any number of sites: a table of costs, a bound, sites, and connected areas."""
