//! Makes a drive quicker by local search. A few pieces at a time are shot again to the same state in less time, and kept if they are free.

use glam::DVec3;
use rand::RngExt;
use rand_pcg::Pcg64;

use super::shooting::Shooting;
use super::sweep::Sweep;
use crate::planning::fleet::drive::{Drive, Piece};
use crate::planning::fleet::leg::{FOREVER, Leg};
use crate::planning::fleet::traffic::Traffic;
use crate::planning::monitor::Alarm;

/// A window has at most this many pieces, or is a stretch of up to this many that is cut afresh into a few.
const WINDOW: [usize; 2] = [6, 32];
/// These shares of the trials cut their windows afresh, and split one piece in two.
const RECUT: f64 = 0.4;
const SPLIT: f64 = 0.3;
/// A trial aims to save a share of its window's time in this range, evenly on a scale of logarithms,
const SAVINGS: [f64; 2] = [0.002, 0.25];
/// and is kept if it saves this share, or loses nothing with fewer pieces.
const LEAST_SAVING: f64 = 2e-4;
/// This share of the trials move their unknowns at random first, by up to this share of their scales.
const STIRRING: [f64; 2] = [0.3, 0.15];

/// `drive`, after this much `effort` has gone into making it arrive sooner among the `traffic`.
pub(in crate::planning::fleet) fn polish(
    sweep: &Sweep,
    drive: &Drive,
    traffic: &Traffic,
    (effort, alarm): (u64, &Alarm),
    rng: &mut Pcg64,
) -> Drive {
    let (mut pieces, limit) = (joined(&drive.pieces), sweep.effort.get() + effort);
    let legs_of = |piece: &Piece, looks_at_walls: bool| {
        let mut legs = Vec::new();
        sweep.add_legs(piece, 0.0, looks_at_walls, &mut legs).then_some(legs)
    };
    let mut legs: Vec<Vec<Leg>> = pieces.iter().map(|piece| legs_of(piece, false).unwrap_or_default()).collect();
    while !pieces.is_empty() && sweep.effort.get() < limit && !alarm.is_ringing() {
        sweep.spend(100);
        let is_recut = rng.random_bool(RECUT);
        let count = (WINDOW[usize::from(is_recut)] as f64 + 1.0).powf(rng.random_range(0.3..1.0)) as usize;
        // Windows that would stick out are cut short, so that the ends get their share of the trials.
        let end = rng.random_range(1..pieces.len() + count);
        let window = end.saturating_sub(count)..end.min(pieces.len());
        let Some(new) = shoot(sweep, &pieces, window.clone(), is_recut, rng) else { continue };
        let Some(new_legs) = new.iter().map(|piece| legs_of(piece, true)).collect::<Option<Vec<_>>>() else { continue };
        let (mut time, mut effort) = (duration(&pieces[..window.start]), 0);
        let mut later = new.iter().zip(&new_legs).chain(pieces.iter().zip(&legs).skip(window.end));
        let is_free = later.all(|(piece, legs)| {
            time += piece.duration;
            traffic.is_free(legs, time - piece.duration, &mut effort)
        }) && {
            let (last, mut stay) = (pieces[window.end..].last().unwrap_or(&new[new.len() - 1]), Vec::new());
            Sweep::standing(sweep.chassis, &sweep.chassis.after(last), [time, FOREVER], &mut stay);
            traffic.is_free(&stay, 0.0, &mut effort)
        };
        sweep.spend(effort);
        if is_free {
            pieces.splice(window.clone(), new);
            legs.splice(window, new_legs);
        }
    }
    while pieces.pop_if(|last| last.is_wait()).is_some() {}
    sweep.drive(pieces)
}

fn duration(pieces: &[Piece]) -> f64 {
    pieces.iter().map(|piece| piece.duration).sum()
}

/// `pieces`, with each run of straight ones at one steady velocity as one.
fn joined(pieces: &[Piece]) -> Vec<Piece> {
    let goes_on = |a: &Piece, b: &Piece| {
        a.twists == b.twists && a.twists[0] == a.twists[1] && a.twists[0].z == 0.0 && a.from[3..] == b.from[3..]
    };
    pieces.chunk_by(goes_on).map(|run| Piece { duration: duration(run), ..run[0] }).collect()
}

/// Pieces that could take the place of the `window` in less time, if one trial finds them.
fn shoot(
    sweep: &Sweep,
    pieces: &[Piece],
    window: std::ops::Range<usize>,
    is_recut: bool,
    rng: &mut Pcg64,
) -> Option<Vec<Piece>> {
    let (chassis, old) = (sweep.chassis, &pieces[window.clone()]);
    let mut guess = if is_recut {
        recut(old, rng.random_range(1..=4), chassis.acceleration.is_finite(), rng.random())
    } else {
        old.to_vec()
    };
    if guess.len() == 1 && !is_recut || rng.random_bool(SPLIT) {
        let index = rng.random_range(0..guess.len());
        let (whole, time) = (guess[index], guess[index].duration * rng.random_range(0.1..0.9));
        let middle = whole.twist_at(time);
        guess[index] = Piece { duration: whole.duration - time, twists: [middle, whole.twists[1]], ..whole };
        guess.insert(index, Piece { duration: time, twists: [whole.twists[0], middle], ..whole });
    }
    let (target, axes) = match pieces.get(window.end) {
        Some(next) => (next.from, chassis.axes),
        None => (chassis.goal_near(&chassis.after(&old[old.len() - 1])), chassis.goal_axes()),
    };
    let (mut shooting, stirring) = (
        Shooting::new(sweep, &guess, target, axes),
        if rng.random_bool(STIRRING[0]) { STIRRING[1] * rng.random::<f64>() } else { 0.0 },
    );
    shooting.stir(|| [2f64.powf(rng.random_range(-1.5..1.0)), stirring * rng.random_range(-1.0..1.0)]);
    let saving = SAVINGS[0] * (SAVINGS[1] / SAVINGS[0]).powf(rng.random());
    let new = shooting.solve(Some((1.0 - saving) * duration(old)))?;
    let gear_changes = |own: &[Piece]| {
        let around = pieces[..window.start].iter().chain(own).chain(&pieces[window.end..]);
        let gears = around.map(|piece| piece.twists[0].x + piece.twists[1].x).filter(|&speed| speed != 0.0);
        gears.clone().zip(gears.skip(1)).filter(|(one, next)| one * next < 0.0).count()
    };
    let least = if new.len() < old.len() { 0.0 } else { LEAST_SAVING * (1 + new.len() - old.len()).pow(2) as f64 };
    let adds_a_change = || chassis.turning_radius.is_some() && gear_changes(&new) > gear_changes(old);
    (duration(&new) < (1.0 - least) * duration(old) && !adds_a_change()).then_some(new)
}

/// About the same motion as `pieces`, in `count` pieces with its mean twists. If it `is_smooth`, it has their first and last twists,
/// and one more piece to change between each two. If it is to be `straightened`, every other one has no turn.
fn recut(pieces: &[Piece], count: usize, is_smooth: bool, is_straightened: bool) -> Vec<Piece> {
    let (step, from) = (duration(pieces) / count as f64, pieces[0].from);
    let mean = |rank: usize| {
        let (mut sum, mut time) = (DVec3::ZERO, -step * rank as f64);
        for piece in pieces {
            let [begin, end] = [-time, step - time].map(|own| own.clamp(0.0, piece.duration));
            (sum, time) = (sum + piece.twist_at(begin.midpoint(end)) * (end - begin), time + piece.duration);
        }
        sum / step * DVec3::new(1.0, 1.0, if is_straightened && rank % 2 == 1 { 0.0 } else { 1.0 })
    };
    if !is_smooth {
        return (0..count).map(|rank| Piece { from, duration: step, twists: [mean(rank); 2] }).collect();
    }
    let twists: Vec<DVec3> = [pieces[0].twists[0]]
        .into_iter()
        .chain((0..count).map(mean))
        .chain([pieces[pieces.len() - 1].twists[1]])
        .collect();
    let piece = |(rank, pair): (usize, &[DVec3])| Piece {
        from,
        duration: if rank % count == 0 { step / 2.0 } else { step },
        twists: [pair[0], pair[1]],
    };
    twists.windows(2).enumerate().map(piece).collect()
}
