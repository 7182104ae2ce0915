//! Writes a drive as a trajectory. On wheels, each piece is cut finely enough that its cubics keep the limits and hardly slip.

use super::chassis::Chassis;
use crate::motion::RobotTrajectory;
use crate::planning::fleet::drive::{Drive, Piece, State};

/// A cubic turns at most this many radians, and its rate of turn changes by at most this many radians over its duration.
const MAX_TURN: [f64; 2] = [0.2, 0.03];
/// Its acceleration along the heading is off by at most this share of the limit, and its position by this share of the least gap.
const MAX_ERRORS: [f64; 2] = [2.5e-3, 0.1];
/// With something in tow, it goes at most this share of the vehicle's reach.
const MAX_TOWING: f64 = 0.15;
/// A piece that goes less than this share of the vehicle's size, or lasts less than this share of its time scale, cannot take up a miss.
const SHORT: f64 = 0.02;

pub(in crate::planning::fleet) fn trajectory_of(chassis: &Chassis, drive: &Drive) -> RobotTrajectory {
    // Each piece misses the next by about rounding. That would be a slip in one that hardly moves, so it is passed on backwards.
    let (mut pieces, mut next) = (drive.pieces.clone(), drive.end);
    for piece in pieces.iter_mut().rev() {
        let way = piece.twists.map(|twist| twist.truncate().length()).into_iter().fold(0.0, f64::max) * piece.duration;
        if way < SHORT * chassis.size || piece.duration < SHORT * chassis.time_scale() {
            let end = chassis.after(piece);
            piece.from = std::array::from_fn(|axis| {
                if end[axis] == piece.from[axis] { next[axis] } else { piece.from[axis] + (next[axis] - end[axis]) }
            });
        }
        next = piece.from;
    }
    let (axes, mut begin) = (chassis.axes, 0.0);
    let mut trajectory = RobotTrajectory::at_rest(&next[..axes]);
    for (index, piece) in pieces.iter().enumerate() {
        let (parts, end): (f64, State) =
            (parts(chassis, piece), pieces.get(index + 1).map_or(drive.end, |next| next.from));
        for part in (0..=parts as u32).map(f64::from) {
            let time = if part == parts { piece.duration } else { piece.duration * part / parts };
            let state = if part == parts {
                end
            } else if part == 0.0 {
                piece.from
            } else {
                chassis.advance(piece, time)
            };
            trajectory.push(begin + time, &state[..axes], &chassis.rates(&state, piece.twist_at(time))[..axes]);
        }
        begin += piece.duration;
    }
    trajectory.stop();
    trajectory
}

/// How many cubics `piece` needs. Their errors are those of Hermite interpolation, which grow with the position's fourth derivative.
fn parts(chassis: &Chassis, piece: &Piece) -> f64 {
    if chassis.turning_radius.is_none() {
        return 1.0;
    }
    let (top, change) =
        (piece.twists[0].abs().max(piece.twists[1].abs()), (piece.twists[1] - piece.twists[0]).abs() / piece.duration);
    let along = 3.0 * top.z * (change.x * top.z + top.x * change.z);
    let whole = along + top.x * top.z.powi(3) + 3.0 * change.x * change.z;
    let rates = [
        if top.x > 0.0 { (top.z / MAX_TURN[0]).max((change.z / MAX_TURN[1]).sqrt()) } else { 0.0 },
        (along / (12.0 * MAX_ERRORS[0] * chassis.acceleration)).sqrt(),
        (whole / (384.0 * MAX_ERRORS[1] * chassis.least_gap())).powf(0.25),
        if chassis.tows() {
            (top.x / chassis.reach() + top.z) / MAX_TOWING
                + (change.x / chassis.reach() + change.z).sqrt() / MAX_TURN[0]
        } else {
            0.0
        },
    ];
    (rates.into_iter().fold(0.0, f64::max) * piece.duration).ceil().max(1.0)
}
