//! Random worlds that are built round a known path, the witness. No answer may contradict it.
//!
//! `CLEARWAY_WITNESS=FIRST..LAST` sets the numbers of the worlds. Each number always gives the same world and settings.

mod arms;
mod discs;
mod fences;
mod fleets;
mod judge;
mod plane;
mod points;
mod tasks;
mod visibility;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use clearway::Scenario;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// A world, and a free path through it.
struct Case {
    world: Scenario,
    witness: Vec<Vec<f64>>,
    /// The length of the witness, or of another free path that is shorter.
    shortest_known: f64,
    /// The witness has at least this clearance in the joint space.
    clearance: f64,
    /// A length of the robots' own size, in the joint space.
    size: f64,
}

impl Case {
    fn new(world: Scenario, witness: Vec<Vec<f64>>, clearance: f64, size: f64) -> Self {
        Self { world, shortest_known: length(&witness), witness, clearance: clearance.max(0.0), size }
    }
}

/// Makes a case, unless its random choices do not fit together.
type Family = fn(&mut Pcg64) -> Option<Case>;

/// Each family's name, and how many of every hundred worlds it has.
const FAMILIES: [(&str, u64, Family); 12] = [
    ("spikes", 22, discs::spikes),
    ("rubble", 16, discs::rubble),
    ("doors", 12, discs::door),
    ("mazes", 5, discs::maze),
    ("far shapes", 5, discs::far_shapes),
    ("fine outlines", 1, discs::fine_outline),
    ("teams in rubble", 10, discs::team),
    ("passing places", 6, discs::passing_place),
    ("puzzles", 4, discs::puzzle),
    ("points", 9, points::case),
    ("arms", 5, arms::case),
    ("tasks", 5, tasks::case),
];

fn length(path: &[Vec<f64>]) -> f64 {
    path.windows(2).map(|ends| ends[0].iter().zip(&ends[1]).fold(0.0, |way: f64, (a, b)| way.hypot(b - a))).sum()
}

fn pick<T: Copy>(rng: &mut Pcg64, choices: &[T]) -> T {
    choices[rng.random_range(0..choices.len())]
}

/// Ten to a random power.
fn decades(rng: &mut Pcg64, powers: Range<f64>) -> f64 {
    10f64.powf(rng.random_range(powers))
}

/// A unit of length and a place for the origin, from nanometres to the coordinates of a national grid.
fn units(rng: &mut Pcg64) -> (f64, f64) {
    let scale = pick(rng, &[1.0, 1.0, 1.0, 1e-9, 1e-6, 0.0254, 1e3, 1e5]);
    (scale, scale * pick(rng, &[0.0, 0.0, 0.0, 1e3, -4.1e6]))
}

fn case(number: u64) -> (&'static str, Case, Pcg64) {
    let mut slots = FAMILIES.iter().flat_map(|family| std::iter::repeat_n(family, family.1 as usize));
    let &(name, _, make) = slots.nth((number % 100) as usize).unwrap();
    let mut rng = Pcg64::seed_from_u64(number);
    // Rounding into other units can make an outline with very short edges cross itself.
    let mut cases = (0..1000).filter_map(|_| make(&mut rng).filter(|case| case.world.validate().is_ok()));
    (name, cases.next().unwrap_or_else(|| panic!("no valid world of {name}")), rng)
}

#[test]
fn no_answer_contradicts_a_known_path() {
    let numbers = std::env::var("CLEARWAY_WITNESS").map_or(0..1500, |range| {
        let (first, last) = range.split_once("..").expect("CLEARWAY_WITNESS is a range, such as 0..200000");
        first.parse().unwrap()..last.parse().unwrap()
    });
    let (next, faults) = (AtomicU64::new(numbers.start), Mutex::new(Vec::new()));
    let tally = Mutex::new(BTreeMap::<&str, BTreeMap<&str, u64>>::new());
    let work = || {
        let mut app = judge::app();
        for number in std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&n| n < numbers.end) {
            let (family, mut case, mut rng) = case(number);
            judge::choose_settings(&mut case, &mut rng);
            fleets::choose_objective(&mut case, &mut rng);
            if number % 20_000 == 19_999 {
                println!("at world {number}");
            }
            let outcome = judge::judge(&mut app, &case).unwrap_or_else(|fault| {
                let file = format!("{}/witness_{number}.ron", env!("CARGO_TARGET_TMPDIR"));
                case.world.save(&file).unwrap();
                println!("{file} ({family}): {fault}");
                faults.lock().unwrap().push(number);
                "FAULT"
            });
            *tally.lock().unwrap().entry(family).or_default().entry(outcome).or_default() += 1;
        }
    };
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    std::thread::scope(|scope| (0..threads).for_each(|_| drop(scope.spawn(work))));

    let tally = tally.into_inner().unwrap();
    tally.iter().for_each(|(family, outcomes)| println!("{family}: {outcomes:?}"));
    assert_eq!(faults.into_inner().unwrap(), [0u64; 0]);
    if numbers.end - numbers.start >= 1000 {
        assert!(
            tally.values().all(|outcomes| outcomes.keys().any(|outcome| ["solved", "certified"].contains(outcome)))
        );
        assert!(tally.values().any(|outcomes| outcomes.contains_key("proved for a wider delta")));
        assert!(tally.values().filter(|outcomes| outcomes.contains_key("timed")).count() >= 7);
    }
}
