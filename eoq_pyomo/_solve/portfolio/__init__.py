"""Items that share limits, solved by Lagrangian relaxation: a price on each limit makes the items independent."""
