//! Square cells that cover all the places in which one disc is clear of the walls. A cell is dropped only if none of its points is.

use std::f64::consts::FRAC_1_SQRT_2;

use glam::{DVec2, IVec2};

use crate::collision::Workspace;
use crate::planning::{Monitor, Stop};
use crate::space::DiscTeam;

/// A cell's clear part is bounded to within this share of its side.
const SUBCELLS: i32 = 8;

/// The least and the greatest corner of a box round the clear points of a cell, in subcells.
pub(super) type ClearBox = [IVec2; 2];

/// Cuts one robot's plane into cells. Positions are counted in subcells from the corner of the bounds.
pub(super) struct CellGrid<'a> {
    workspace: &'a Workspace,
    subcell: f64,
    /// A point is clear if it is this far from the walls.
    needed: f64,
    monitor: &'a Monitor,
}

impl<'a> CellGrid<'a> {
    /// The cells of this `side`, for one robot with `clearance`. The error is for more of them than can be numbered.
    pub(super) fn new(
        team: &'a DiscTeam,
        robot: usize,
        clearance: f64,
        side: f64,
        monitor: &'a Monitor,
    ) -> Result<Self, Stop> {
        let (workspace, subcell) = (team.workspace(), side / f64::from(SUBCELLS));
        let needed = team.wall_radius(robot) + clearance - slack(team);
        let fits = workspace.bounds().size().max_element() / subcell <= f64::from(i32::MAX / 2);
        fits.then_some(Self { workspace, subcell, needed, monitor }).ok_or(Stop::MemoryLimit)
    }

    /// The box of a cell, if any of its points may be clear.
    pub(super) fn box_of(&self, cell: IVec2) -> Option<ClearBox> {
        self.clear_box(cell * SUBCELLS, SUBCELLS)
    }

    /// The cell of a clear `point`, and its box. A whole cell is in any case a safe answer.
    pub(super) fn around(&self, point: DVec2) -> (IVec2, ClearBox) {
        let cell = self.cell_of(point);
        (cell, self.box_of(cell).unwrap_or([cell * SUBCELLS, (cell + 1) * SUBCELLS]))
    }

    pub(super) fn point(&self, subcells: IVec2) -> DVec2 {
        self.workspace.bounds().low() + subcells.as_dvec2() * self.subcell
    }

    pub(super) fn cell_of(&self, point: DVec2) -> IVec2 {
        ((point - self.workspace.bounds().low()) / (self.subcell * f64::from(SUBCELLS))).floor().as_ivec2()
    }

    /// A box round the points that may be clear in the square at `corner`, if any may.
    fn clear_box(&self, corner: IVec2, side: i32) -> Option<ClearBox> {
        self.monitor.spend(6);
        let reach = self.subcell * f64::from(side) * (FRAC_1_SQRT_2 + 1e-6);
        let distance =
            self.workspace.wall_distance(self.point(corner).midpoint(self.point(corner + side)), self.needed + reach);
        if distance + reach < self.needed {
            None
        } else if side == 1 || distance >= self.needed + reach {
            Some([corner, corner + side])
        } else {
            let quarters = [IVec2::ZERO, IVec2::X, IVec2::Y, IVec2::ONE].into_iter();
            let boxes = quarters.filter_map(|quarter| self.clear_box(corner + quarter * (side / 2), side / 2));
            boxes.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
        }
    }
}

/// Relaxing every test by this much keeps an argument sound despite rounding.
pub(super) fn slack(team: &DiscTeam) -> f64 {
    8.0 * team.workspace().bounds().rounding_error()
}

/// The four cells that share a side with `cell`.
pub(super) fn next_door(cell: IVec2) -> [IVec2; 4] {
    [cell + IVec2::X, cell - IVec2::X, cell + IVec2::Y, cell - IVec2::Y]
}

/// Whether a clear way may lead straight from one cell into the next.
pub(super) fn are_joined([low, high]: ClearBox, other: ClearBox) -> bool {
    other[0].cmple(high).all() && low.cmple(other[1]).all()
}

/// Whether two boxes have points that are this far `apart`.
#[inline]
pub(super) fn may_be_apart([low, high]: [DVec2; 2], other: [DVec2; 2], apart: f64) -> bool {
    (high - other[0]).max(other[1] - low).length_squared() >= apart * apart
}
