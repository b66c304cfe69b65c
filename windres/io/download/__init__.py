"""ERA5 at the stations' nodes, from the point time series of the Climate Data Store."""

from windres.io.download.orders import DATASET, Order, plan_orders
from windres.io.download.queue import fetch

__all__ = ["DATASET", "Order", "fetch", "plan_orders"]
