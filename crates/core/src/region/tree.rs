//! A region as a tree: each level settles one coordinate, within what the earlier ones leave.
//!
//! Listed values come first, then whole numbers, then ranges. `dive` draws paths at random, and
//! [`Tree::paths`] lists them all.

use super::guide::{self, Bell, Guide, Site};
use super::lattice::Lattice;
use super::margin::Kind;
use super::simplex::{TOLERANCE, Tableau};
use super::system::{Form, System, THICKNESS};
use super::{Work, dot};
use crate::Result;

/// A band below this share of its form's range is too narrow to tune.
const THIN: f64 = 1e-5;
/// The widths that equalities get, in turn, so that no reduction loses its digits.
const NARROWING: [f64; 4] = [1e-3, 1e-6, 1e-9, 1e-12];
/// The last of them where listed values shift an equality, and the coordinates grow as it narrows.
const SHIFTED: f64 = 1e-6;
/// The share of its scale by which the simplex method may be wrong about a level.
const LOOSE: f64 = 1e-5;
const WIDER: f64 = 1e-8;

/// A form's part in a level.
#[derive(Debug, Clone)]
struct Term {
    form: usize,
    rate: f64,
    /// The form's bounds, less what the later levels can add.
    low: f64,
    high: f64,
    /// Its tolerance, in the level's units.
    slack: f64,
}

#[derive(Debug, Clone)]
pub struct Level {
    pub kind: Kind,
    terms: Vec<Term>,
    ends: (f64, f64),
    /// An axis that is not uniform, and that the level settles at a rate of 1 or -1.
    pub lead: Option<(usize, f64)>,
    /// The width of a range that has shrunk to a point.
    pub thickness: f64,
}

#[derive(Debug, Clone)]
pub struct Tree {
    pub levels: Vec<Level>,
    /// The number of levels before the ranges.
    pub discrete: usize,
    /// The system's forms, over the levels.
    pub forms: Vec<Form>,
    pub guide: Guide,
    tableau: Tableau,
}

/// A path from the root.
#[derive(Debug, Clone)]
pub struct Path {
    pub t: Vec<f64>,
    /// The forms' values so far. The axes come first.
    pub sums: Vec<f64>,
    /// If there is one, it makes the intervals exact, but for gaps between levels.
    tableau: Option<Tableau>,
}

/// The discrete levels of every path that leads to a point.
#[derive(Debug, Clone, Default)]
pub struct Paths {
    pub stems: Vec<Vec<f64>>,
    /// The axes' values, for those stems that leave the ranges no freedom.
    pub points: Vec<Vec<f64>>,
}

impl Tree {
    /// Nothing, if it turns out that the region is empty.
    pub fn new(system: &System, work: &mut Work) -> Result<Option<Self>> {
        let (bounds, order) = (&system.bounds, order(system));
        let (n, d) = (order.len(), bounds.ends.len());
        let kinds: Vec<_> = order.iter().map(|&k| bounds.margins[k].kind).collect();
        let ordered = |form: &Form| Form {
            rates: order.iter().map(|&k| form.rates[k]).collect(),
            sizes: order.iter().map(|&k| form.sizes[k]).collect(),
            ..*form
        };
        let given: Vec<_> = system.forms.iter().map(ordered).collect();
        let mut sites: Vec<_> = (0..given.len()).map(|f| site(system, f)).collect();
        narrow(&mut sites, THIN);
        guide::tune(&given, &mut sites, n, work)?;
        let discrete = kinds.partition_point(|&kind| kind < Kind::Range);
        let listed = kinds.partition_point(|&kind| kind < Kind::Whole);
        let (mut lattice, mut forms) = (Lattice::new(listed..discrete), given.clone());
        let thin = sites.iter().any(|site| site.thin.is_some());
        let shifts = |(form, site): (&Form, &Site)| {
            site.thin.is_some() && form.terms().any(|term| term.0 < listed)
        };
        let finest = SHIFTED * f64::from(given.iter().zip(&sites).any(shifts));
        for &share in &NARROWING[if thin { 0 } else { 3 }..] {
            narrow(&mut sites, share);
            if listed < discrete && share >= finest {
                lattice.reduce(&Guide::new(&forms, &sites, |_| false, n, work)?, work)?;
                for (form, old) in forms.iter_mut().zip(&given) {
                    work.spend(n * (2 + old.terms().count()))?;
                    *form = lattice.form(old);
                }
            }
        }
        let curved = |f: usize| f < d && !bounds.margins[f].is_uniform();
        let mut leads = vec![None; n];
        for f in order.iter().copied().filter(|&f| curved(f)) {
            let last = forms[f].terms().next_back();
            if let Some((k, rate)) = last.filter(|last| last.1.abs() == 1.0) {
                leads[k] = leads[k].or(Some((f, rate)));
            }
        }
        let exact = |f: usize| !curved(f) || leads.iter().flatten().any(|lead| lead.0 == f);
        let guide = Guide::new(&forms, &sites, exact, n, work)?;
        let Some((tableau, ends)) = relaxation(system, &order, &forms, &guide, work)? else {
            return Ok(None);
        };
        let level = |k: usize| Level {
            kind: kinds[k],
            terms: Vec::new(),
            ends: ends[k],
            lead: leads[k],
            thickness: THICKNESS * bounds.width(order[k]),
        };
        let mut levels: Vec<_> = (0..n).map(level).collect();
        for (f, form) in forms.iter().enumerate() {
            let (mut least, mut most, mut size) = (0.0, 0.0, 0.0);
            let slack = form.slack(|k| match kinds[k] {
                Kind::Whole => ends[k].1.max(-ends[k].0),
                _ => 0.0,
            });
            for (k, rate) in form.terms().rev() {
                levels[k].terms.push(Term {
                    form: f,
                    rate,
                    low: form.low - most,
                    high: form.high - least,
                    slack: (slack + 1e-15 * size) / rate.abs(),
                });
                let (x, y) = (rate * ends[k].0, rate * ends[k].1);
                (least, most) = (least + x.min(y), most + x.max(y));
                size += x.abs().max(y.abs());
            }
        }
        Ok(Some(Self {
            levels,
            discrete,
            forms,
            guide,
            tableau,
        }))
    }

    pub fn root(&self, exact: bool) -> Path {
        Path {
            t: Vec::new(),
            sums: self.forms.iter().map(|form| form.offset).collect(),
            tableau: exact.then(|| self.tableau.clone()),
        }
    }

    /// The least and the most that the next level can be. For a range, equal ends are a point.
    #[inline]
    pub fn interval(&self, path: &mut Path, work: &mut Work) -> Result<Option<(f64, f64)>> {
        let (k, level) = (path.t.len(), &self.levels[path.t.len()]);
        work.spend(20 + 4 * level.terms.len())?;
        let (mut strict, mut loose) = (level.ends, level.ends);
        let mut cut = |a: f64, b: f64, slack: f64| {
            let (low, high) = if a < b { (a, b) } else { (b, a) };
            strict = (strict.0.max(low), strict.1.min(high));
            loose = (loose.0.max(low - slack), loose.1.min(high + slack));
        };
        for term in &level.terms {
            let sum = path.sums[term.form];
            let (a, b) = ((term.low - sum) / term.rate, (term.high - sum) / term.rate);
            cut(a, b, term.slack);
        }
        let mut point = level.thickness;
        if let Some(tableau) = path.tableau.as_mut().filter(|_| k + 1 < self.levels.len()) {
            let low = tableau.extreme(k, -1.0, work)?;
            // A level too many costs only a dead end.
            let share = if k < self.discrete {
                LOOSE
            } else {
                100.0 * TOLERANCE
            };
            let off = share * tableau.scale(k);
            cut(low, tableau.extreme(k, 1.0, work)?, off.max(point));
            point = point.max(off);
        }
        let (low, high) = match level.kind {
            Kind::Listed => loose,
            Kind::Whole => (loose.0.ceil(), loose.1.floor()),
            Kind::Range => {
                let (room, open) = (strict.1 - strict.0, loose.1 - loose.0);
                let rounding = match path.tableau {
                    Some(_) => point,
                    None => open - room + point,
                };
                match room > rounding.max(open - room) {
                    true => strict,
                    false if open < -level.thickness => return Ok(None),
                    false => {
                        let middle = strict.0 / 2.0 + strict.1 / 2.0;
                        let middle = middle.max(loose.0).min(loose.1);
                        (middle, middle)
                    }
                }
            }
        };
        Ok((low <= high).then_some((low, high)))
    }

    /// Settles the next level.
    #[inline]
    pub fn descend(&self, path: &mut Path, t: f64, work: &mut Work) -> Result<()> {
        let k = path.t.len();
        for term in &self.levels[k].terms {
            path.sums[term.form] += term.rate * t;
        }
        path.t.push(t);
        match &mut path.tableau {
            Some(tableau) if k + 2 < self.levels.len() => tableau.fix(k, t, work),
            _ => Ok(()),
        }
    }

    /// All the paths, unless they are more than `most` or take more than `budget`.
    pub fn paths(
        &self,
        system: &System,
        exact: bool,
        most: usize,
        budget: u64,
        work: &mut Work,
    ) -> Result<Option<Paths>> {
        let (mut found, end) = (Paths::default(), work.spent + budget);
        // Each path, with the values that its next level has left.
        let mut stack: Vec<(Path, f64, f64)> = Vec::new();
        let mut next = Some(self.root(exact));
        while work.spent < end && found.stems.len() <= most {
            if let Some(mut path) = next.take() {
                if path.t.len() == self.discrete {
                    self.finish(system, path, &mut found, work)?;
                } else if let Some((low, high)) = self.interval(&mut path, work)? {
                    stack.push((path, low, high));
                }
            }
            let Some((path, low, high)) = stack.last_mut() else {
                return Ok((found.stems.len() <= most).then_some(found));
            };
            let level = &self.levels[path.t.len()];
            let t = match level.lead.filter(|_| level.kind == Kind::Listed) {
                Some((k, _)) => system.bounds.margins[k]
                    .values(*low, *high)
                    .first()
                    .copied(),
                None => (*low <= *high).then_some(*low),
            };
            if let Some(t) = t {
                *low = match level.kind {
                    Kind::Listed => t.next_up(),
                    _ => t + 1.0,
                };
                work.spend(100 + path.size())?;
                self.descend(next.insert(path.clone()), t, work)?;
            } else {
                stack.pop();
            }
        }
        Ok(None)
    }

    /// Notes a stem if its ranges have room, and its point if they have just one.
    fn finish(
        &self,
        system: &System,
        mut path: Path,
        found: &mut Paths,
        work: &mut Work,
    ) -> Result<()> {
        while path.t.len() < self.levels.len() {
            match self.interval(&mut path, work)? {
                Some((low, high)) if low == high => self.descend(&mut path, low, work)?,
                Some(_) => break,
                None => return Ok(()),
            }
        }
        if path.t.len() == self.levels.len() {
            path.sums.truncate(system.bounds.ends.len());
            if !system.complete(&mut path.sums) {
                return Ok(());
            }
            found.points.push(path.sums);
        }
        path.t.truncate(self.discrete);
        found.stems.push(path.t);
        Ok(())
    }

    /// Short steps through the region, as changes of the `d` axes: one for each level, with the
    /// later ones following as the guide would have them, and the shortest sums of two.
    pub fn steps(&self, d: usize, work: &mut Work) -> Result<Vec<Vec<f64>>> {
        let (n, rows) = (self.levels.len(), &self.guide.rows);
        let (mut steps, mut images) = (Vec::new(), Vec::new());
        for k in 0..n {
            work.spend(n * (n + d))?;
            let mut t = vec![0.0; n];
            t[k] = 1.0;
            for j in k + 1..n {
                let best = -dot(&rows[j][..j], &t) / rows[j][j];
                t[j] = match self.levels[j].kind {
                    Kind::Listed => 0.0,
                    Kind::Whole => best.round(),
                    Kind::Range => best,
                };
            }
            let axes = self.forms[..d].iter().map(|form| dot(&form.rates, &t));
            steps.push(axes.collect::<Vec<_>>());
            if self.levels[k].kind == Kind::Whole {
                let image = (0..n).map(|j| dot(&rows[j][..=j], &t));
                images.push((k, image.collect::<Vec<_>>()));
            }
        }
        let mut pairs = Vec::new();
        for (place, (k, x)) in images.iter().enumerate() {
            work.spend(3 * n * place)?;
            for (j, y) in &images[..place] {
                let (own, shared) = (dot(x, x) + dot(y, y), dot(x, y));
                pairs.push((own - 2.0 * shared.abs(), *k, *j, -shared.signum()));
            }
        }
        pairs.sort_by(|x, y| x.0.total_cmp(&y.0));
        for &(_, k, j, sign) in pairs.iter().take(4 * images.len()) {
            let sum = steps[k].iter().zip(&steps[j]).map(|(x, y)| x + sign * y);
            steps.push(sum.collect());
        }
        Ok(steps)
    }
}

impl Path {
    /// The numbers that a copy takes.
    pub fn size(&self) -> usize {
        self.sums.len() + self.tableau.as_ref().map_or(0, |own| 200 + own.size())
    }

    /// Goes back to `root`, without a new allocation.
    pub fn restart(&mut self, root: &Self) {
        self.t.clear();
        self.sums.copy_from_slice(&root.sums);
        self.tableau.clone_from(&root.tableau);
    }
}

/// The free axes by their kind, and those last that can make up for most.
fn order(system: &System) -> Vec<usize> {
    let bounds = &system.bounds;
    let mut influence = vec![1e-300_f64; bounds.ends.len()];
    for row in &bounds.rows {
        let (least, most) = bounds.span(row.terms.iter().copied());
        for &(k, a) in &row.terms {
            influence[k] = influence[k].max(a.abs() * bounds.width(k) / (most - least));
        }
    }
    // Axes that are alike keep their order, which suits a chain of rows.
    let class = |k: usize| (libm::log2(influence[k]) - 0.3).floor() as i64;
    let mut order = system.free.clone();
    order.sort_by_key(|&k| (bounds.margins[k].kind, class(k)));
    order
}

/// A form's site, before it is tuned.
fn site(system: &System, f: usize) -> Site<'_> {
    let (bounds, form) = (&system.bounds, &system.forms[f]);
    let (least, most) = bounds.span(form.terms());
    let (mut low, mut high) = (form.offset + least, form.offset + most);
    let margin = bounds.margins.get(f);
    if let Some(margin) = margin.filter(|margin| margin.kind != Kind::Range) {
        (low, high) = margin.kind.edges(low, high);
    } else {
        // A level counts for the half step on either side of it.
        let step = |(k, a): (usize, f64)| match bounds.margins[k].kind {
            Kind::Whole => a.abs(),
            _ => 0.0,
        };
        let step = form.terms().map(step).fold(f64::MAX, f64::min);
        let half = 0.5 * step * f64::from(form.high - form.low >= step);
        (low, high) = (form.low.max(low) - half, form.high.min(high) + half);
    }
    let mut site = Site {
        bell: Bell::FLAT,
        low,
        high: high.max(low),
        margin: margin.filter(|margin| !margin.is_uniform()),
        thin: (high - low < THIN * (most - least)).then_some(most - least),
        blur: 0.0,
    };
    if let Some(margin) = margin.filter(|_| site.thin.is_none() && most > least) {
        let (mean, variance) = site.moments(Bell::FLAT);
        let (mean, variance) = match variance > 0.0 {
            true => (mean, variance),
            false => (low / 2.0 + high / 2.0, (high - low) * (high - low)),
        };
        site.blur = match margin.kind {
            Kind::Listed => 0.05 * variance,
            Kind::Whole => 0.05,
            Kind::Range => 0.0,
        };
        site.bell = Bell {
            precision: 1.0 / (variance + site.blur),
            mean,
        };
    }
    site
}

/// Gives the thin sites a deviation of at least this `share` of their range.
fn narrow(sites: &mut [Site], share: f64) {
    for site in sites {
        if let Some(range) = site.thin {
            let deviation = (0.29 * (site.high - site.low)).max(share * range);
            site.bell = Bell {
                precision: 1.0 / (deviation * deviation),
                mean: site.low / 2.0 + site.high / 2.0,
            };
        }
    }
}

type Relaxation = (Tableau, Vec<(f64, f64)>);

/// The linear programme over the levels, and the least and the most that each can be.
fn relaxation(
    system: &System,
    order: &[usize],
    forms: &[Form],
    guide: &Guide,
    work: &mut Work,
) -> Result<Option<Relaxation>> {
    let (bounds, n) = (&system.bounds, order.len());
    let whole = |k: usize| bounds.margins[order[k]].kind == Kind::Whole;
    let mut ends: Vec<_> = order.iter().map(|&k| bounds.ends[k]).collect();
    let mut columns = Vec::new();
    for (k, (low, high)) in ends.iter_mut().enumerate() {
        columns.push((*low / 2.0 + *high / 2.0, *high - *low));
        if whole(k) {
            let unit: Vec<_> = (0..n).map(|j| f64::from(j == k)).collect();
            let deviation = guide.variance(&unit, work)?.sqrt();
            columns[k] = (0.0, (4.0 * deviation).clamp(1.0, 1e16));
            (*low, *high) = (f64::NEG_INFINITY, f64::INFINITY);
        }
    }
    let (mut rows, mut limits) = (Vec::new(), Vec::new());
    for (f, form) in forms.iter().enumerate() {
        let (low, high) = (form.low - form.offset, form.high - form.offset);
        let slack = form.slack(|k| if whole(k) { 10.0 * columns[k].1 } else { 0.0 });
        match form.terms().take(2).collect::<Vec<_>>()[..] {
            [] => {}
            [(k, rate)] if whole(k) => {
                let (a, b) = ((low - slack) / rate, (high + slack) / rate);
                ends[k].0 = ends[k].0.max(a.min(b).ceil());
                ends[k].1 = ends[k].1.min(a.max(b).floor());
            }
            [(k, _)] if order[k] == f => {}
            _ => {
                rows.push(form.rates.clone());
                let stepped = form.terms().all(|term| !bounds.is_range(order[term.0]));
                limits.push((low, high, slack, stepped));
            }
        }
    }
    let mut tableau = Tableau::new(&columns, &rows);
    for (v, (low, high, slack, stepped)) in (n..).zip(limits) {
        // Levels may meet a row in a single point, which rounding must not close.
        let share = if stepped { WIDER } else { -TOLERANCE };
        let off = (slack + share * tableau.scale(v)).max(0.0);
        tableau.bound(v, low - off, high + off);
    }
    for (k, &(low, high)) in ends.iter().enumerate() {
        tableau.bound(k, low, high);
    }
    if ends.iter().any(|own| own.0 > own.1) || tableau.repair(work)?.is_some() {
        return Ok(None);
    }
    for (k, (low, high)) in ends.iter_mut().enumerate() {
        if (*high - *low).is_infinite() {
            let off = LOOSE * tableau.scale(k);
            *low = low.max((tableau.extreme(k, -1.0, work)? - off).ceil());
            *high = high.min((tableau.extreme(k, 1.0, work)? + off).floor());
            tableau.bound(k, *low, *high);
            if *low > *high || tableau.repair(work)?.is_some() {
                return Ok(None);
            }
        }
    }
    Ok(Some((tableau, ends)))
}
