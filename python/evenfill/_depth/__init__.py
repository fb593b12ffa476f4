"""Designs that represent a joint distribution, and the depth that measures how well."""

from evenfill._depth.contours import depth_contours
from evenfill._depth.design import depth_design
from evenfill._depth.measures import depth_rmse, l2_depth
from evenfill._depth.stein import dependent_lhs

__all__ = ["dependent_lhs", "depth_contours", "depth_design", "depth_rmse", "l2_depth"]
