//! The criteria as their formulas read, in double precision. Each gives what `energy` should.

pub type Rows = [Vec<f64>];

fn pairs(rows: &Rows) -> impl Iterator<Item = Vec<f64>> {
    let gaps = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| (x - y).abs()).collect();
    (0..rows.len()).flat_map(move |i| (0..i).map(move |j| gaps(&rows[i], &rows[j])))
}

pub fn log_phi(rows: &Rows, p: f64, t: f64) -> f64 {
    let length = |gaps: Vec<f64>| gaps.iter().map(|g| g.powf(t)).sum::<f64>().powf(1.0 / t);
    let least = pairs(rows).map(length).fold(f64::MAX, f64::min);
    let sum: f64 = pairs(rows).map(|g| (length(g) / least).powf(-p)).sum();
    sum.ln() / p - least.ln()
}

pub fn log_maxpro(rows: &Rows) -> f64 {
    let sum: f64 = pairs(rows)
        .map(|g| g.iter().product::<f64>().powi(-2))
        .sum();
    (sum / pairs(rows).count() as f64).ln() / rows[0].len() as f64
}

pub fn log_cl2(rows: &Rows) -> f64 {
    let (n, z) = (rows.len() as f64, |x: f64| (x - 0.5).abs());
    let mut value = (13.0_f64 / 12.0).powi(rows[0].len() as i32);
    for x in rows {
        let single = x.iter().map(|&x| 1.0 + z(x) / 2.0 - z(x) * z(x) / 2.0);
        value -= 2.0 / n * single.product::<f64>();
        for y in rows {
            let pair = |(&x, &y): (&f64, &f64)| 1.0 + (z(x) + z(y) - (x - y).abs()) / 2.0;
            value += x.iter().zip(y).map(pair).product::<f64>() / (n * n);
        }
    }
    value.ln()
}

pub fn log_all_round(rows: &Rows) -> f64 {
    log_phi(rows, 20.0, 2.0) + log_cl2(rows) / 2.0
}

/// By Gaussian elimination, with the documented nugget.
pub fn log_entropy(rows: &Rows, theta: &[f64], t: f64) -> f64 {
    let entry = |i: usize, j: usize| {
        let terms = (0..theta.len()).map(|k| theta[k] * (rows[i][k] - rows[j][k]).abs().powf(t));
        (-terms.sum::<f64>()).exp() * if i == j { 1.0 } else { 1.0 - 1e-10 }
    };
    let n = rows.len();
    let mut matrix: Vec<Vec<f64>> = (0..n)
        .map(|i| (0..n).map(|j| entry(i, j)).collect())
        .collect();
    let mut value = 0.0;
    for step in 0..n {
        let pivot = matrix[step].clone();
        value -= pivot[step].ln();
        for row in &mut matrix[step + 1..] {
            let factor = row[step] / pivot[step];
            row.iter_mut()
                .zip(&pivot)
                .for_each(|(x, y)| *x -= factor * y);
        }
    }
    (value + 1e-12).ln()
}
