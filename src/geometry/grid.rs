//! A uniform grid of square cells over a rectangle, and the cells that a thick segment meets.

use glam::DVec2;

use super::Bounds;

#[derive(Clone, Debug)]
pub(crate) struct Grid {
    origin: DVec2,
    side: f64,
    per_unit: f64,
    pub(crate) columns: usize,
    pub(crate) rows: usize,
}

impl Grid {
    pub(crate) fn new(bounds: &Bounds, side: f64) -> Self {
        let cells = (bounds.size() / side).ceil().max(DVec2::ONE);
        Self { origin: bounds.low(), side, per_unit: side.recip(), columns: cells.x as usize, rows: cells.y as usize }
    }

    pub(crate) fn len(&self) -> usize {
        self.columns * self.rows
    }

    pub(crate) fn side(&self) -> f64 {
        self.side
    }

    pub(crate) fn center(&self, cell: usize) -> DVec2 {
        let index = DVec2::new((cell % self.columns) as f64, (cell / self.columns) as f64);
        self.origin + (index + 0.5) * self.side
    }

    /// The column and row of `point`, or of the nearest cell if it lies outside.
    #[inline]
    pub(crate) fn locate(&self, point: DVec2) -> (usize, usize) {
        let local = (point - self.origin) * self.per_unit;
        (clamp(local.x, self.columns), clamp(local.y, self.rows))
    }

    /// Visits at least every cell within `pad` of the segment, from `from` onwards, until `visit`
    /// returns false. Returns whether it never did.
    #[inline]
    pub(crate) fn all_along(&self, from: DVec2, to: DVec2, pad: f64, mut visit: impl FnMut(usize) -> bool) -> bool {
        if self.columns == 1 && self.rows == 1 {
            return visit(0);
        }
        let (from, to) = ((from - self.origin) * self.per_unit, (to - self.origin) * self.per_unit);
        // The extra millionth of a cell covers the rounding in what follows.
        let pad = pad * self.per_unit + 1e-6;
        let (low, high, along) = (from.min(to), from.max(to), to - from);
        let (first_row, last_row) = (clamp(low.y - pad, self.rows), clamp(high.y + pad, self.rows));
        let is_flat = first_row == last_row || along.y.abs() < 0.5;
        for step in 0..=last_row - first_row {
            let row = if along.y >= 0.0 { first_row + step } else { last_row - step };
            let (left, right) = if is_flat {
                (low.x, high.x)
            } else {
                let x_at = |y: f64| from.x + along.x * ((y - from.y) / along.y).clamp(0.0, 1.0);
                let (x0, x1) = (x_at(row as f64 - pad), x_at(row as f64 + 1.0 + pad));
                (x0.min(x1), x0.max(x1))
            };
            let (first, last) = (clamp(left - pad, self.columns), clamp(right + pad, self.columns));
            for step in 0..=last - first {
                let column = if along.x >= 0.0 { first + step } else { last - step };
                if !visit(row * self.columns + column) {
                    return false;
                }
            }
        }
        true
    }
}

#[inline(always)]
fn clamp(coordinate: f64, count: usize) -> usize {
    (coordinate as u32 as usize).min(count - 1)
}
