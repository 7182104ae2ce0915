//! The kernel against double precision, on random trees of links.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::kernel::{Kernel, Scratch};
use super::*;
use crate::geometry::Pose;
use crate::model::linkage::{CoveredLink, Motion, Part};

fn triple(rng: &mut Pcg64, size: f64) -> [f64; 3] {
    [(); 3].map(|()| rng.random_range(-size..size))
}

/// Arms of every kind of joint, at any scale and far from the origin, among obstacles of every form, some of them thin or vast.
fn random_space(rng: &mut Pcg64) -> ArmSpace {
    let (unit, mut linkage) = (10f64.powi(rng.random_range(-2..4)), Linkage::default());
    let center = DVec3::from(triple(rng, 500.0 * unit));
    for index in 0..rng.random_range(3..9usize) {
        let parent = (index > 0).then(|| if rng.random_bool(0.8) { index - 1 } else { rng.random_range(0..index) });
        let is_square = rng.random_bool(0.5);
        let rpy = triple(rng, 3.0).map(|angle| if is_square { angle.round() * TAU / 4.0 } else { angle });
        let position = DVec3::from(triple(rng, 0.3 * unit)) + if index == 0 { center } else { DVec3::ZERO };
        let motion = (index == 1 || index > 1 && rng.random_bool(0.85)).then(|| {
            let (axis, is_sliding) =
                (if is_square { DVec3::Y } else { DVec3::from(triple(rng, 1.0)).normalize() }, rng.random_bool(0.2));
            let is_follower =
                index > 1 && !is_sliding && linkage.variables[0].limits == Some([-3.0, 3.0]) && rng.random_bool(0.2);
            if is_follower {
                return Motion { axis, is_sliding, variable: 0, scale: -1.5, offset: 0.4 };
            }
            let limits =
                if is_sliding { Some([-0.1 * unit, 0.5 * unit]) } else { rng.random_bool(0.9).then_some([-3.0, 3.0]) };
            linkage.variables.push(Variable {
                name: "joint".into(),
                arm: 0,
                limits,
                max_speed: 1.0,
                max_acceleration: None,
            });
            Motion { axis, is_sliding, variable: linkage.variables.len() - 1, scale: 1.0, offset: 0.0 }
        });
        let sphere = |_| {
            Object::new(
                Form::Sphere { radius: unit * rng.random_range(0.002..0.06) },
                Pose::at(triple(rng, 0.15 * unit)),
            )
        };
        let link = Arc::new(CoveredLink::new(String::new(), (0..[2, 1, 3, 0, 20][index % 5]).map(sphere).collect()));
        let (origin, body) = (
            Pose { position: position.into(), rpy }.transform(),
            motion.map_or(parent.and_then(|parent| linkage.parts[parent].body), |_| Some(index)),
        );
        let others = (0..index).filter(|&other| Some(other) != parent && linkage.parts[other].body != body);
        linkage.pairs.extend(others.map(|other| [other, index]).collect::<Vec<_>>());
        linkage.parts.push(Part { link, arm: 0, parent, origin, motion, body, is_held: false, touches: Vec::new() });
    }
    let obstacle = |index: usize| {
        let [a, b, c] = triple(rng, 0.2 * unit).map(f64::abs);
        let forms = [
            Form::Box { size: [a, b, c] },
            Form::Box { size: [2.0 * a, 2.0 * b, 0.0] },
            Form::Sphere { radius: a / 4.0 },
            Form::Cylinder { radius: a / 2.0, length: b },
            Form::Capsule { radius: a / 9.0, length: 3.0 * b },
        ];
        let pose = Pose { position: (center + DVec3::from(triple(rng, 0.9 * unit))).into(), rpy: triple(rng, 3.0) };
        let floor =
            Object::new(Form::Box { size: [900.0 * unit; 3] }, Pose::at((center - DVec3::Z * 450.6 * unit).into()));
        Obstacle::from(&if index == 0 { floor } else { Object::new(forms[index % 5], pose) })
    };
    let (obstacles, start) = ((0..20).map(obstacle).collect(), vec![0.0; linkage.variables.len()]);
    ArmSpace::new(linkage, obstacles, start, if rng.random_bool(0.3) { 0.01 * unit } else { 0.0 }, None)
}

fn random_state(space: &ArmSpace, rng: &mut Pcg64) -> Vec<f64> {
    (0..space.dimension()).map(|axis| rng.random_range(space.extent(axis))).collect()
}

/// Beyond the margin, with nothing culled.
fn gap(space: &ArmSpace, state: &[f64]) -> f64 {
    let (parts, poses) = (&space.linkage.parts, space.linkage.poses(state));
    let balls: Vec<Vec<_>> = parts
        .iter()
        .zip(&poses)
        .map(|(part, pose)| part.link.spheres.iter().map(|ball| ball.moved(pose)).collect())
        .collect();
    let moving = balls.iter().zip(parts).filter(|(_, part)| part.body.is_some()).flat_map(|(balls, _)| balls);
    let to_obstacles =
        moving.flat_map(|ball| space.obstacles.iter().map(|obstacle| obstacle.distance_to(ball.center) - ball.radius));
    let balls = &balls;
    let between = space
        .linkage
        .pairs
        .iter()
        .flat_map(|&[a, b]| balls[a].iter().flat_map(move |one| balls[b].iter().map(|other| other.gap_to(*one))));
    to_obstacles.chain(between).fold(f64::MAX, f64::min) - space.margin
}

/// The least gap at 200 states, and then at ever closer ones round each dip.
fn least_gap(space: &ArmSpace, from: &[f64], to: &[f64]) -> f64 {
    let at = |share: f64| {
        let mut state = from.to_vec();
        space.interpolate(from, to, share.clamp(0.0, 1.0), &mut state);
        gap(space, &state)
    };
    let gaps: Vec<f64> = (-1..=201).map(|step| at(f64::from(step) / 200.0)).collect();
    let dips = gaps
        .windows(3)
        .enumerate()
        .filter(|(_, three)| three[1] <= three[0].min(three[2]) && three[1] < three[0].max(three[2]) - 1e-9);
    let deepen = |(step, _)| {
        let closer = |(least, share): (f64, f64), halvings: i32| {
            let tried =
                [-1.0, 1.0].map(|side| share + side * 0.5f64.powi(halvings) / 200.0).map(|share| (at(share), share));
            tried.into_iter().fold((least, share), |best, next| if next.0 < best.0 { next } else { best })
        };
        (1..18).fold((gaps[step + 1], step as f64 / 200.0), closer).0
    };
    dips.map(deepen).chain(gaps.iter().copied()).fold(f64::MAX, f64::min)
}

#[test]
fn single_precision_stays_well_within_its_allowance() {
    let mut rng = Pcg64::seed_from_u64(1);
    for _ in 0..500 {
        let (space, mut joints, mut scratch) = (random_space(&mut rng), Vec::new(), Scratch::default());
        let ([from, to], time) = ([(); 2].map(|()| random_state(&space, &mut rng)), rng.random::<f32>());
        space.edge([&from, &to], CheckMode::Continuous, 0.0).find_joints(&mut joints);
        let (mut kernel, mut state) = (Kernel::new(0.0f32, &space.rig, &mut scratch), from.clone());
        kernel.pose(&joints, time);
        space.interpolate(&from, &to, time.into(), &mut state);
        let parts = space.linkage.parts.iter().zip(space.linkage.poses(&state));
        let exact = parts.flat_map(|(part, pose)| part.link.spheres.iter().map(move |ball| ball.moved(&pose).center));
        for (exact, found) in exact.zip(kernel.spheres()) {
            let error = exact.distance(space.rig.origin + DVec3::from(found.map(f64::from)));
            assert!(error < space.rig.rounding / 4.0, "{error} of {}", space.rig.rounding);
        }
    }
}

/// A random motion is nearly always plainly free or plainly not, so each is also moved to where the answer changes.
#[test]
fn a_motion_is_accepted_if_it_keeps_the_tolerance_and_never_if_it_collides() {
    let (mut rng, mut grazing) = (Pcg64::seed_from_u64(2), 0);
    for _ in 0..150 {
        let space = random_space(&mut rng);
        let states: Vec<_> =
            (0..12).map(|_| random_state(&space, &mut rng)).filter(|state| space.is_free(state)).collect();
        let Some((from, others)) = states.split_first() else { continue };
        let Some(blocked) = others.iter().find(|to| !space.is_motion_free(from, to)) else { continue };
        let free = others.iter().find(|to| space.is_motion_free(from, to)).unwrap_or(from);
        let (mut free, mut blocked) = (free.clone(), blocked.clone());
        for _ in 0..30 {
            let mut middle = free.clone();
            space.interpolate(&free, &blocked, 0.5, &mut middle);
            let end = if space.is_motion_free(from, &middle) { &mut free } else { &mut blocked };
            *end = middle;
        }
        let [kept, refused] = [&free, &blocked].map(|to| least_gap(&space, from, to));
        assert!(kept > 0.0 && refused < space.tolerance(), "{kept}, {refused}, {}", space.tolerance());
        grazing += usize::from(kept < 2.0 * space.tolerance() && gap(&space, &free) > 10.0 * space.tolerance());
    }
    assert!(grazing > 25, "{grazing}");
}

#[test]
fn every_instruction_set_gives_the_scalar_codes_answers() {
    let (mut rng, mut free) = (Pcg64::seed_from_u64(3), 0);
    for round in 0..60 {
        let mut space = ArmSpace { step: (round % 2 == 0).then_some(0.2), ..random_space(&mut rng) };
        let states: Vec<_> = (0..30).map(|_| random_state(&space, &mut rng)).collect();
        let mut answers = |level| {
            space.level = level;
            states
                .windows(2)
                .map(|ends| [space.is_free(&ends[0]), space.is_motion_free(&ends[0], &ends[1])])
                .collect::<Vec<_>>()
        };
        let scalar = answers(None);
        free += scalar.iter().filter(|[_, is_free]| *is_free).count();
        crate::testing::levels().into_iter().for_each(|level| assert_eq!(answers(Some(level)), scalar, "{level:?}"));
    }
    assert!((200..1500).contains(&free), "{free}");
}

#[test]
fn every_state_within_a_states_clearance_is_free() {
    let (mut rng, mut roomy) = (Pcg64::seed_from_u64(4), 0);
    for _ in 0..300 {
        let space = random_space(&mut rng);
        let state = random_state(&space, &mut rng);
        let clearance = space.clearance(&state, 1.0);
        assert_eq!(space.too_near(&state).is_some(), gap(&space, &state) < space.tolerance());
        roomy += usize::from(clearance > 0.02);
        for _ in 0..if clearance > 0.0 { 20 } else { 0 } {
            let (other, mut near) = (random_state(&space, &mut rng), state.clone());
            space.interpolate(&state, &other, clearance / space.distance(&state, &other), &mut near);
            assert!(space.is_free(&near) && gap(&space, &near) > 0.99 * space.tolerance());
        }
    }
    assert!(roomy > 40, "{roomy}");
}
