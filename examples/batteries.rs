//! A plugin that gives each robot of the warehouse a battery. One that runs low goes off duty, and then to a free charger.
//!
//! It shows the three things that a plugin does: it adds systems to the public sets, reads components, and sends messages.

use clearway::bevy_app::{App, Plugin};
use clearway::bevy_ecs::prelude::*;
use clearway::sim::{
    self, Activity, Agent, Clock, Goals, NewGoal, Odometer, OffDuty, RunOptions, Simulation, SimulationStep,
    SimulationSystems, Stall, is_simulating,
};
use clearway::{Error, Scenario};

/// A full battery lasts for this many metres, and an empty one is charged in this many seconds.
const RANGE: f64 = 400.0;
const CHARGING_SECONDS: f64 = 40.0;
/// Below this share of its charge, a robot takes no more jobs.
const LOW: f64 = 0.35;

#[derive(Component)]
struct Battery {
    charge: f64,
    /// The odometer's reading when the charge was last brought up to date.
    reading: f64,
    /// The charger that the robot has been sent to.
    charger: Option<usize>,
}

#[derive(Resource, Clone, Default)]
struct Chargers {
    places: Vec<Vec<f64>>,
    visits: u32,
    flat_batteries: u32,
}

impl Plugin for Chargers {
    fn build(&self, app: &mut App) {
        let deciding = (fit_batteries, send_to_chargers).chain().in_set(SimulationSystems::Events);
        let recording = drain_and_charge.in_set(SimulationSystems::Record);
        app.insert_resource(self.clone()).add_systems(SimulationStep, (deciding, recording).run_if(is_simulating));
    }
}

/// The robots begin with different charges, so that they do not all run low at once.
fn fit_batteries(mut commands: Commands, robots: Query<(Entity, &Agent), Without<Battery>>) {
    for (entity, agent) in &robots {
        let charge = 1.0 - 0.1 * (agent.index % 6) as f64;
        commands.entity(entity).insert(Battery { charge, reading: 0.0, charger: None });
    }
}

fn send_to_chargers(
    mut commands: Commands,
    mut chargers: ResMut<Chargers>,
    mut robots: Query<(Entity, &Agent, &Goals, &mut Battery)>,
    mut goals: MessageWriter<NewGoal>,
) {
    let mut taken: Vec<usize> = robots.iter().filter_map(|(.., battery)| battery.charger).collect();
    for (entity, agent, own_goals, mut battery) in &mut robots {
        if battery.charge < LOW && battery.charger.is_none() {
            commands.entity(entity).insert(OffDuty);
            // It finishes its job first.
            let free = (0..chargers.places.len()).find(|charger| !taken.contains(charger));
            if let Some(charger) = free.filter(|_| own_goals.is_empty()) {
                let seconds = CHARGING_SECONDS * (1.0 - battery.charge);
                goals.write(NewGoal::new(agent.index, chargers.places[charger].clone()).with_dwell(seconds));
                (battery.charger, chargers.visits) = (Some(charger), chargers.visits + 1);
                taken.push(charger);
            }
        }
    }
}

fn drain_and_charge(
    mut commands: Commands,
    clock: Res<Clock>,
    mut chargers: ResMut<Chargers>,
    mut robots: Query<(Entity, &Agent, &Odometer, &Activity, &Goals, &mut Battery)>,
    mut stalls: MessageWriter<Stall>,
) {
    for (entity, agent, odometer, activity, goals, mut battery) in &mut robots {
        let had_charge = battery.charge > 0.0;
        battery.charge -= (odometer.0 - std::mem::replace(&mut battery.reading, odometer.0)) / RANGE;
        if had_charge && battery.charge <= 0.0 {
            stalls.write(Stall::new(agent.index, f64::INFINITY));
            chargers.flat_batteries += 1;
        }
        match activity {
            _ if battery.charger.is_none() || !goals.is_empty() => {}
            Activity::Dwelling => battery.charge = (battery.charge + clock.delta() / CHARGING_SECONDS).min(1.0),
            Activity::Idle if battery.charge > LOW => {
                battery.charger = None;
                commands.entity(entity).remove::<OffDuty>();
            }
            _ => {}
        }
    }
}

/// Runs the warehouse for this many seconds with the first `count` of its chargers, and says how that went.
fn run_with(count: usize, seconds: f64) -> Result<(sim::Run, Chargers), Error> {
    let mut world = Scenario::open("warehouse")?;
    world.simulation.duration = Some(seconds);
    let chargers = world.simulation.stations.iter().filter(|station| station.name.starts_with("charger"));
    let mut app = sim::app();
    app.add_plugins(Chargers {
        places: chargers.take(count).map(|station| station.at.clone()).collect(),
        ..Chargers::default()
    });
    let mut simulation = Simulation::new(app, &world, RunOptions::default())?;
    simulation.run_for(seconds);
    let chargers = simulation.world().resource::<Chargers>().clone();
    Ok((simulation.finish()?, chargers))
}

fn main() -> Result<(), Error> {
    println!("chargers  deliveries in 15 minutes  charges  flat batteries  collisions");
    for count in [1, 2, 4] {
        let (run, Chargers { visits, flat_batteries, .. }) = run_with(count, 900.0)?;
        println!("{count:8}  {:24}  {visits:7}  {flat_batteries:14}  {:10}", run.deliveries().len(), run.collisions());
    }
    Ok(())
}

#[test]
fn robots_charge_before_their_batteries_are_flat_and_go_back_to_work() {
    let (run, chargers) = run_with(4, 300.0).unwrap();
    assert!(chargers.visits >= 8 && chargers.flat_batteries == 0, "{} {}", chargers.visits, chargers.flat_batteries);
    let charged = |goal: &&sim::GoalReached| chargers.places.iter().any(|place| place[..] == goal.at);
    let first = run.goals().iter().find(charged).unwrap();
    assert!(run.goals().iter().any(|goal| goal.robot == first.robot && goal.time > first.time));
}
