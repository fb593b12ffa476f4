//! One factor's distribution, in the coordinate in which its constraints are linear.

/// In the order in which a draw settles them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// The knots are its values.
    Listed,
    /// Whole numbers. Each has the probability of the half unit on either side.
    Whole,
    Range,
}

#[derive(Debug, Clone)]
pub struct Margin {
    pub kind: Kind,
    pub low: f64,
    pub high: f64,
    /// They rise, and between them the distribution function is linear.
    pub knots: Vec<f64>,
    /// The probability below each knot. A listed margin has a last 1 as well.
    pub below: Vec<f64>,
}

impl Margin {
    pub fn is_sound(&self) -> bool {
        let extra = usize::from(self.kind == Kind::Listed);
        self.low <= self.high
            && (self.high - self.low).is_finite()
            && self.knots.len() + extra >= 2
            && self.below.len() == self.knots.len() + extra
            && self.knots.is_sorted_by(|a, b| a < b)
            && self.below.is_sorted()
    }

    pub fn is_uniform(&self) -> bool {
        self.kind != Kind::Listed && self.knots.len() == 2
    }

    pub fn has_gaps(&self) -> bool {
        self.below.windows(2).any(|pair| pair[0] == pair[1])
    }

    /// The number of the knot that starts the piece in which `z` lies.
    #[inline]
    pub fn piece(&self, z: f64) -> usize {
        self.knots[1..self.knots.len() - 1].partition_point(|&knot| knot <= z)
    }

    /// The number of the listed value that is nearest to `z`.
    #[inline]
    pub fn nearest(&self, z: f64) -> usize {
        let above = self.knots.partition_point(|&value| value < z);
        let lower = above == self.knots.len()
            || (above > 0 && z - self.knots[above - 1] < self.knots[above] - z);
        above - usize::from(lower)
    }

    /// A level's probability, or the density of a range.
    #[inline]
    pub fn density(&self, z: f64) -> f64 {
        if self.kind == Kind::Listed {
            let k = self.nearest(z);
            return self.below[k + 1] - self.below[k];
        }
        let k = self.piece(z);
        (self.below[k + 1] - self.below[k]) / (self.knots[k + 1] - self.knots[k])
    }

    /// The probability below `z`.
    #[inline]
    pub fn cdf(&self, z: f64) -> f64 {
        if self.kind == Kind::Listed {
            return self.below[self.knots.partition_point(|&value| value < z)];
        }
        let k = self.piece(z);
        let share = (z - self.knots[k]) / (self.knots[k + 1] - self.knots[k]);
        self.below[k] + share.clamp(0.0, 1.0) * (self.below[k + 1] - self.below[k])
    }

    /// The inverse of [`Self::cdf`]. Whole numbers are left to round.
    #[inline]
    pub fn quantile(&self, p: f64) -> f64 {
        let k = self.below[1..self.below.len() - 1].partition_point(|&edge| edge <= p);
        if self.kind == Kind::Listed {
            return self.knots[k];
        }
        let share = (p - self.below[k]) / (self.below[k + 1] - self.below[k]).max(1e-300);
        self.knots[k] + share.clamp(0.0, 1.0) * (self.knots[k + 1] - self.knots[k])
    }

    /// The listed values from `low` to `high`.
    pub fn values(&self, low: f64, high: f64) -> &[f64] {
        let rest = &self.knots[self.knots.partition_point(|&value| value < low)..];
        &rest[..rest.partition_point(|&value| value <= high)]
    }
}

impl Kind {
    /// The ends between which [`Margin::cdf`] counts the values from `low` to `high`.
    #[inline]
    pub fn edges(self, low: f64, high: f64) -> (f64, f64) {
        match self {
            Self::Listed => (low, high.next_up()),
            Self::Whole => (low - 0.5, high + 0.5),
            Self::Range => (low, high),
        }
    }
}
