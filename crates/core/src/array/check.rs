//! The strength of an array, by counting. It shares no code with the constructions.

use std::collections::HashMap;

use crate::{Job, Result, ensure, memory};

/// Rows between two looks at the job.
const STRETCH: usize = 1 << 16;

/// A column with its labels renamed `0..symbols`.
struct Column {
    codes: Vec<u32>,
    symbols: usize,
}

/// The largest `t <= most` for which every `t` of the `d` columns of row-major `labels` show each
/// combination of their symbols equally often. A column's symbols are the labels that occur in it.
/// An array with an unbalanced column, or without rows, has strength 0.
pub fn strength(labels: &[i64], d: usize, most: usize, job: &Job) -> Result<usize> {
    ensure!(
        d > 0 && labels.len().is_multiple_of(d),
        "d must divide the size of levels"
    );
    let n = labels.len() / d;
    ensure!(
        u32::try_from(n).is_ok(),
        "levels has {n} rows; use fewer than 2^32"
    );
    let mut columns = Vec::new();
    for k in 0..d {
        let column = rename(labels.iter().skip(k).step_by(d), job)?;
        if n == 0 || !holds(std::slice::from_ref(&column), 1, job)? {
            return Ok(0);
        }
        // A constant column changes no count.
        if column.symbols > 1 {
            columns.push(column);
        }
    }
    // The columns with the most symbols are the likeliest to fail.
    columns.sort_by_key(|column| std::cmp::Reverse(column.symbols));
    let mut cells = 1_usize;
    let fitting = columns.iter().take(most).take_while(|column| {
        cells = cells.saturating_mul(column.symbols);
        n.is_multiple_of(cells)
    });
    let mut high = fitting.count();
    let mut low = high.min(1);
    // Close in from the side with fewer sets of columns: C(d, high) against C(d, low + 1).
    while low < high {
        if columns.len() - high <= low + 1 {
            if holds(&columns, high, job)? {
                low = high;
            } else {
                high -= 1;
            }
        } else if holds(&columns, low + 1, job)? {
            low += 1;
        } else {
            high = low;
        }
    }
    Ok(if low == columns.len() {
        d.min(most)
    } else {
        low
    })
}

fn rename<'a>(labels: impl ExactSizeIterator<Item = &'a i64>, job: &Job) -> Result<Column> {
    let mut codes = memory::reserved(labels.len())?;
    // Labels are usually levels, which need no hashing.
    let mut small = memory::filled(u32::MAX, labels.len())?;
    let mut large = HashMap::new();
    let mut symbols = 0;
    for (row, &label) in labels.enumerate() {
        if row % STRETCH == 0 {
            job.check()?;
        }
        let code = match usize::try_from(label).ok().and_then(|at| small.get_mut(at)) {
            Some(code) => code,
            None => {
                let bytes = 32 * large.len();
                large
                    .try_reserve(1)
                    .map_err(|_| crate::Error::OutOfMemory { bytes })?;
                large.entry(label).or_insert(u32::MAX)
            }
        };
        if *code == u32::MAX {
            *code = symbols;
            symbols += 1;
        }
        codes.push(*code);
    }
    Ok(Column {
        codes,
        symbols: symbols as usize,
    })
}

/// Whether every `t >= 1` columns are uniform.
fn holds(columns: &[Column], t: usize, job: &Job) -> Result<bool> {
    let start = memory::filled(0, columns[0].codes.len())?;
    extends(&start, 1, columns, t, job)
}

/// Whether the rows, now in `cells` cells, stay uniform under any `t` more of `columns`.
fn extends(cell: &[u32], cells: usize, columns: &[Column], t: usize, job: &Job) -> Result<bool> {
    let n = cell.len();
    for (k, column) in columns[..=columns.len() - t].iter().enumerate() {
        let finer = cells.saturating_mul(column.symbols);
        if !n.is_multiple_of(finer) {
            return Ok(false);
        }
        let mut found = memory::filled(0, if t == 1 { finer } else { 0 })?;
        let mut next = memory::reserved(if t == 1 { 0 } else { n })?;
        for (cell, codes) in cell.chunks(STRETCH).zip(column.codes.chunks(STRETCH)) {
            job.check()?;
            let split = cell
                .iter()
                .zip(codes)
                .map(|(c, code)| c * column.symbols as u32 + code);
            if t == 1 {
                split.for_each(|c| found[c as usize] += 1_u32);
            } else {
                next.extend(split);
            }
        }
        let uniform = match t {
            1 => found.iter().all(|&count| count == found[0]),
            _ => extends(&next, finer, &columns[k + 1..], t - 1, job)?,
        };
        if !uniform {
            return Ok(false);
        }
    }
    Ok(true)
}
