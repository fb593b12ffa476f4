//! L2 depth and the designs that represent a distribution.
