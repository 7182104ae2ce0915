//! New routes for a few robots, from where each can stop, round the routes of the rest.
//!
//! A robot that has more goals to come reserves its goal only for a short stay, so others are planned through there later. It must
//! then get out ahead of them. If it cannot, or if it goes through a parked robot, those in the way are ripped up and planned
//! too. The plan changes only if all of them find routes, so it always stays one that can be carried out.

use std::collections::VecDeque;

use glam::DVec2;

use super::coordinator::{Coordinator, Itinerary};
use super::flows::Flows;
use super::member::Destination;
use super::site::{Site, fleet_of};
use crate::motion::RobotTrajectory;
use crate::planning::Monitor;
use crate::planning::fleet::leg::{FOREVER, Leg};
use crate::planning::fleet::obstacles;
use crate::planning::fleet::reservations::{Layout, Reservation, ReservationTable};
use crate::planning::fleet::router::{Request, Router};
use crate::planning::fleet::sipp::{Failure, Sipp};
use crate::planning::fleet::traffic::Traffic;

/// A repair is given up after this many searches.
const MAX_SEARCHES: usize = 24;
/// The weight of the heuristic, the width of the beam, and the effort of one search: about 30 ms.
const WEIGHT: f64 = 1.3;
const BEAM: u16 = 60;
const SEARCH_EFFORT: u64 = 3_000_000;
/// A route that is to beat a known one is searched for less greedily.
const REVISING_WEIGHT: f64 = 1.15;
/// To find that a vehicle has no way even alone may take this many times as much at each level.
const LONE_EFFORT: u64 = 4;
/// To go through a parked robot costs this many times as long as that takes to get out of the way.
const TOLL: f64 = 3.0;
/// Robots are planned to pass a moving obstacle this many of the smallest one's reaches away, so that they may be a little late.
const BERTH: f64 = 1.0;
/// The place that one is about to sweep is covered by at most this many copies of it.
const MAX_FORERUNNERS: f64 = 12.0;

/// The entries of the table that come after the robots'.
#[derive(Clone, Copy)]
pub(super) enum Layer {
    /// The moving obstacles as they are, and with a wide berth.
    Moving,
    Berth,
    Blockers,
}

/// Why a robot is planned.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// It needs a route, even if others must then be planned too. It gives moving obstacles a wide berth if this is set.
    Need(bool),
    /// It has one, and takes another only if that arrives before this time and changes no one else's.
    Gain(f64),
}

/// Why a robot has no new route.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Setback {
    /// It has no way to its goal on the roadmaps.
    NoWay,
    Traffic,
}

/// Where a robot can stop, which is where a new route begins.
pub(super) struct Stop {
    pub(super) state: Vec<f64>,
    pub(super) progress: f64,
    /// When the plan has it there, and how much later it could leave.
    pub(super) epoch: f64,
    pub(super) departure: f64,
}

/// A robot whose old route has been taken out of the table.
struct Lifted {
    robot: usize,
    stop: Stop,
    /// The seconds for which its stop is reserved while it has no new route.
    hold: f64,
    /// The factor on its toll, which doubles each time that it is ripped up.
    toll: f64,
    found: Option<(Itinerary, Destination)>,
}

impl Coordinator {
    fn entry(&self, layer: Layer) -> usize {
        self.members.len() + layer as usize
    }

    pub(super) fn stop_of(&self, robot: usize) -> Stop {
        let (member, way) = (&self.members[robot], &self.graph.ways[robot]);
        let [progress, braking] = member.follower.stopping_point();
        let epoch = if progress > way.progress { way.time_at(progress) } else { way.time() };
        // A robot that is ahead of its plan, or in the middle of a wait, is there already.
        let epoch = if progress > way.progress { epoch } else { epoch.min(self.now) };
        let departure = (self.ready_at(robot).max(self.now + braking) - epoch).max(0.0);
        Stop { state: member.numbers(&member.follower.state_at(progress)).to_vec(), progress, epoch, departure }
    }

    /// The legs of `robot` up to the progress `until`, with its waits. It is taken to have been where it is `since` then.
    pub(super) fn legs_of(&self, robot: usize, since: f64, until: f64) -> Vec<Leg> {
        let (member, way, mut legs) = (&self.members[robot], &self.graph.ways[robot], Vec::new());
        let mut ended = since;
        for own in way.moves.iter().take_while(|own| own.span[0].max(way.progress) < until) {
            let (progress, begins) = (own.span[0].max(way.progress), own.time_at(way.progress));
            if begins > ended + 1e-6 * self.step {
                legs.extend(member.standing(&member.follower.state_at(progress), [ended, begins]));
            }
            ended = own.time_at(until);
            legs.extend(
                own.timed_legs(progress)
                    .map(|leg| if own.until > until { Leg { end: ended, lag: 0.0, ..leg } } else { leg }),
            );
        }
        legs
    }

    /// Puts `legs` in the table in place of those of an `entry`.
    fn reserve(&mut self, entry: usize, legs: impl IntoIterator<Item = Leg>) {
        self.table.remove(entry);
        self.graph.effort += legs.into_iter().map(|leg| 5 * self.table.insert(entry, leg)).sum::<u64>();
    }

    /// A time that no robot is behind in the plan.
    fn earliest(&self) -> f64 {
        self.graph.ways.iter().filter(|way| !way.moves[0].is_parked()).map(|way| way.time()).fold(self.now, f64::min)
    }

    /// Makes the table afresh from the graph and the obstacles.
    pub(super) fn fill_table(&mut self) {
        let since = self.earliest();
        self.table.clear(self.entry(Layer::Blockers) + 1);
        (0..self.members.len()).for_each(|robot| self.reserve(robot, self.legs_of(robot, since, f64::INFINITY)));
        self.reserve_obstacles();
    }

    pub(super) fn reserve_obstacles(&mut self) {
        let since = self.earliest();
        self.reserve(self.entry(Layer::Moving), self.moving_legs(since, 0.0));
        self.reserve(self.entry(Layer::Berth), self.moving_legs(since, 1.0));
        self.reserve(self.entry(Layer::Blockers), self.blocker_legs(since));
    }

    /// The legs of the moving obstacles, with this share of a wide `berth`. That is beside them, and also ahead of them in time.
    pub(super) fn moving_legs(&self, since: f64, berth: f64) -> Vec<Leg> {
        let reach = self.members.iter().map(|member| member.reach).fold(f64::INFINITY, f64::min);
        let legs = obstacles::legs(
            &self.forecast,
            since,
            self.site.settings.margin / 2.0 + berth * BERTH * reach,
            self.site.bounds(),
        );
        let lead = berth * self.caution;
        let with_forerunners = |leg: Leg| {
            let spacing = reach.max(leg.radius / 2.0);
            let count = if lead > 0.0 {
                (lead * { leg.velocity }.length() / spacing).ceil().clamp(1.0, MAX_FORERUNNERS)
            } else {
                0.0
            };
            (0..=count as u32).map(move |rank| leg.delayed(-lead * f64::from(rank) / count.max(1.0)))
        };
        legs.into_iter().flat_map(with_forerunners).collect()
    }

    /// A robot that has broken down is a blocker too, but it has its own legs.
    pub(super) fn blocker_legs(&self, since: f64) -> Vec<Leg> {
        let shapes = self.blockers.iter().filter(|&&(key, _)| key >= self.members.len());
        let covers = shapes.flat_map(|(_, shape)| obstacles::covers(shape, self.site.settings.margin / 2.0));
        covers.map(|cover| Leg { begin: since, end: FOREVER, ..cover }).collect()
    }

    /// Has `robot` stop as soon as it can, and stay there. Those that were to come through there need detours.
    pub(super) fn park(&mut self, robot: usize) {
        let Stop { state, epoch, .. } = self.stop_of(robot);
        self.cut(robot);
        let trajectory = RobotTrajectory::at_rest(&state);
        self.follow(robot, Itinerary { trajectory, legs: Vec::new(), epoch, stay: FOREVER, reaches_goal: false });
        self.reserve(robot, self.legs_of(robot, self.earliest(), f64::INFINITY));
        for other in self.graph.behind(robot) {
            (self.members[other].needs_detour, self.members[other].retry_at) = (true, self.now);
        }
    }

    /// Where `robot` should be planned to, and whether that is its goal. `taken` has other places that robots are about to park at.
    fn destination_of(&self, robot: usize, taken: &[(usize, DVec2)]) -> (Destination, bool) {
        let member = &self.members[robot];
        let is_wanted = |at: DVec2| {
            let goals =
                self.members.iter().enumerate().filter_map(|(other, own)| {
                    Some((other, own.goal.as_ref().filter(|goal| goal.is_last)?.position()))
                });
            let homes = self
                .members
                .iter()
                .enumerate()
                .filter(|(_, own)| own.goal.is_none())
                .map(|(other, own)| (other, DVec2::from_slice(&own.home)));
            let is_near = |&(other, place): &(usize, DVec2)| {
                other != robot && place.distance(at) < self.members[other].disc.radius + member.disc.radius
            };
            [goals.clone().any(|own| is_near(&own)), homes.chain(taken.iter().copied()).any(|own| is_near(&own))]
        };
        if let Some(goal) = member.goal.as_ref().filter(|_| member.blocker.is_none()) {
            // Of two robots that are to end at one place, the first to get there must move on.
            return (Destination { is_last: goal.is_last && !is_wanted(goal.position())[0], ..goal.clone() }, true);
        }
        let is_clear = |at: DVec2| {
            let places = self.members.iter().enumerate().map(|(other, own)| {
                (other, own.goal.as_ref().map_or(DVec2::from_slice(&own.home), Destination::position))
            });
            places
                .chain(taken.iter().copied())
                .all(|(other, place)| other == robot || place.distance(at) >= self.members[other].reach + member.reach)
        };
        let must_move =
            is_wanted(DVec2::from_slice(&member.home)) != [false; 2] || !self.site.fits(robot, &member.home);
        let place = must_move
            .then(|| self.site.place_near(robot, &self.stop_of(robot).state, member.reach, is_clear))
            .flatten();
        (Destination::parking(place.as_ref().map_or(&member.home, |place| place.as_ref())), false)
    }

    /// Gives `seed` a new route, and others too if need be.
    pub(super) fn repair(
        &mut self,
        seed: usize,
        purpose: Purpose,
        stops: &mut [f64],
        monitor: &Monitor,
    ) -> Result<(), Setback> {
        let (since, mut lifted, mut queue, mut ending) =
            (self.earliest(), Vec::new(), VecDeque::from([0]), Err(Setback::Traffic));
        self.lift(seed, &mut lifted, since);
        for _ in 0..MAX_SEARCHES {
            let Some(rank) = queue.pop_front() else {
                ending = Ok(());
                break;
            };
            let parking = lifted.iter().filter_map(|own: &Lifted| {
                Some((own.robot, own.found.as_ref().filter(|(own, _)| !own.reaches_goal)?.1.position()))
            });
            let (robot, taken) = (lifted[rank].robot, parking.collect::<Vec<_>>());
            let (destination, is_goal) = self.destination_of(robot, &taken);
            let purpose = if rank == 0 { purpose } else { Purpose::Need(false) };
            let mut legs = self.legs_of(robot, since, lifted[rank].stop.progress);
            let ripped: Vec<(usize, f64)> = lifted.iter().map(|own| (own.robot, own.toll)).collect();
            let Lifted { stop, hold, found, .. } = &mut lifted[rank];
            let fresh = match self.search((robot, stop), (&destination, is_goal), purpose, &ripped, monitor) {
                Ok(itinerary) => {
                    if let Some(other) =
                        self.graph.cut_off_by(robot, &self.moves_of(robot, &itinerary, stop.progress), stops)
                    {
                        // The table has that one farther on than it is, or it is too near to brake.
                        let is_as_planned = lifted.iter().all(|own| own.robot != other);
                        is_as_planned.then(|| self.hold_until_passed(other, since, stops[other]));
                        queue.push_front(rank);
                        if is_as_planned { continue } else { break }
                    }
                    let Itinerary { trajectory, epoch, stay, .. } = &itinerary;
                    let (end, arrival) = (trajectory.state(trajectory.times().len() - 1), trajectory.arrival());
                    let under_way =
                        itinerary.legs.iter().filter(|leg| leg.end < FOREVER).map(|leg| leg.delayed(*epoch));
                    let mut fresh: Vec<Leg> = under_way
                        .chain(self.members[robot].standing(end, [epoch + arrival, epoch + arrival + stay]))
                        .collect();
                    // One that stays put may yet be asked to make way, and must then have time to.
                    fresh.extend(
                        self.members[robot]
                            .standing(end, [*epoch, epoch + *hold])
                            .into_iter()
                            .filter(|_| arrival == 0.0 && destination.is_last),
                    );
                    *found = Some((itinerary, destination));
                    fresh
                }
                Err(Setback::NoWay) if rank == 0 => {
                    ending = Err(Setback::NoWay);
                    break;
                }
                Err(Setback::Traffic) if matches!(purpose, Purpose::Need(_)) => {
                    *hold *= 2.0;
                    self.members[robot].standing(&stop.state, [stop.epoch, stop.epoch + *hold])
                }
                Err(_) => break,
            };
            let mut met = self.table.collisions(robot, fresh.iter().copied());
            met.retain(|&other| self.members.get(other).is_some_and(|member| !member.is_immobile()));
            if lifted[rank].found.is_none() {
                // With no one in the way, to hold its place for longer changes nothing.
                if met.is_empty() && lifted[rank].hold > 4.0 * self.first_hold(robot, &lifted[rank].stop) {
                    break;
                }
                queue.push_front(rank);
            }
            if matches!(purpose, Purpose::Gain(_)) && !met.is_empty() {
                break;
            }
            legs.extend(
                self.members[robot]
                    .standing(
                        &lifted[rank].stop.state,
                        [legs.last().map_or(since, |leg| leg.end), lifted[rank].stop.epoch],
                    )
                    .into_iter()
                    .filter(|leg| leg.begin < leg.end),
            );
            self.reserve(robot, legs.into_iter().chain(fresh));
            for other in met {
                let rank = self.lift(other, &mut lifted, since);
                if !queue.contains(&rank) {
                    queue.push_back(rank);
                }
            }
        }
        let robots: Vec<usize> = lifted.iter().map(|own| own.robot).collect();
        if ending.is_ok() {
            robots.iter().for_each(|&robot| self.cut(robot));
            for Lifted { robot, found, .. } in lifted {
                let (itinerary, destination) = found.expect("a robot with no route is still in the queue");
                if !itinerary.reaches_goal {
                    self.members[robot].home = destination.state;
                }
                self.follow(robot, itinerary);
                (self.members[robot].failures, stops[robot]) = (0, self.members[robot].follower.stopping_point()[0]);
            }
        }
        robots.into_iter().for_each(|robot| self.reserve(robot, self.legs_of(robot, since, f64::INFINITY)));
        ending
    }

    /// Reserves all that `robot` cannot stop short of, from the time `since` until it has passed there.
    fn hold_until_passed(&mut self, robot: usize, since: f64, stop: f64) {
        let mut legs = self.legs_of(robot, since, f64::INFINITY);
        let (member, way) = (&self.members[robot], &self.graph.ways[robot]);
        let places = ((stop - way.progress) / member.standoff() / 5.0).ceil().min(50.0);
        for progress in
            (1..=places as u32).map(|place| way.progress + (stop - way.progress) * f64::from(place) / places)
        {
            legs.extend(
                member.standing(&member.follower.state_at(progress), [since, way.time_at(progress).max(since)]),
            );
        }
        self.reserve(robot, legs);
    }

    fn first_hold(&self, robot: usize, stop: &Stop) -> f64 {
        stop.departure + self.members[robot].clearing_time
    }

    /// Takes the route of `robot` out of the table from its stop on, and returns its place in `lifted`.
    fn lift(&mut self, robot: usize, lifted: &mut Vec<Lifted>, since: f64) -> usize {
        let rank = lifted.iter().position(|own| own.robot == robot).unwrap_or_else(|| {
            let stop = self.stop_of(robot);
            lifted.push(Lifted { robot, hold: self.first_hold(robot, &stop), stop, toll: 1.0, found: None });
            lifted.len() - 1
        });
        let Lifted { stop, hold, toll, found, .. } = &mut lifted[rank];
        let mut legs = self.legs_of(robot, since, stop.progress);
        legs.extend(
            self.members[robot]
                .standing(&stop.state, [legs.last().map_or(since, |leg| leg.end).min(stop.epoch), stop.epoch + *hold]),
        );
        (*found, *toll) = (None, 2.0 * *toll);
        self.reserve(robot, legs);
        rank
    }

    /// A route for `robot` from its `stop` round what is in the table. `ripped` has factors on the tolls of some robots.
    fn search(
        &mut self,
        (robot, stop): (usize, &Stop),
        (destination, is_goal): (&Destination, bool),
        purpose: Purpose,
        ripped: &[(usize, f64)],
        monitor: &Monitor,
    ) -> Result<Itinerary, Setback> {
        let (site, member) = (self.site.clone(), &self.members[robot]);
        let mut is_lifted = vec![false; self.entry(Layer::Blockers) + 1];
        is_lifted[robot] = true;
        is_lifted[self.entry(Layer::Berth)] = purpose == Purpose::Need(false);
        let toll = |parked: &Reservation, _: f64| {
            let other = self
                .members
                .get(parked.robot())
                .filter(|other| !other.is_immobile() && matches!(purpose, Purpose::Need(_)));
            let factor = ripped.iter().find(|own| own.0 == parked.robot()).map_or(1.0, |own| own.1);
            other.map_or(FOREVER, |other| factor * TOLL * other.clearing_time)
        };
        let nothing =
            ReservationTable::new(Layout::new(site.bounds(), DVec2::ZERO, site.bounds().size().max_element(), 0.0), 0);
        let traffic =
            Traffic { shared: &self.table, is_lifted: &is_lifted, own: &nothing, toll: Some(&toll), epoch: stop.epoch };
        let stay = member.stay_at(destination);
        let deadline = if let Purpose::Gain(time) = purpose { time - stop.epoch } else { FOREVER };
        self.searches += 1;
        // Tolls would count against a deadline.
        let trip = Trip {
            robot,
            start: &stop.state,
            destination,
            flows: self
                .flows
                .as_ref()
                .filter(|_| member.model.vehicle().is_none() && !matches!(purpose, Purpose::Gain(_))),
            departure: stop.departure,
            stay,
            deadline,
            level: member.failures % 2,
            stream: self.searches,
            effort: SEARCH_EFFORT,
        };
        let found = trip.route(&site, &mut self.sipp, traffic, monitor);
        self.graph.effort += std::mem::take(&mut self.sipp.effort);
        let (trajectory, legs) = found?;
        let is_in_time = trajectory.arrival() <= deadline;
        is_in_time
            .then_some(Itinerary { trajectory, legs, epoch: stop.epoch, stay, reaches_goal: is_goal })
            .ok_or(Setback::Traffic)
    }

    /// The legs of a way to the goal of `robot` on `site` with no other robot there, if one is found.
    pub(super) fn lone_way(&mut self, robot: usize, site: &Site, monitor: &Monitor) -> Option<Vec<Leg>> {
        let (stop, destination) = (self.stop_of(robot), self.members[robot].goal.as_ref()?);
        let nothing = ReservationTable::new(site.layout.clone(), 0);
        let traffic = Traffic { shared: &nothing, is_lifted: &[], own: &nothing, toll: None, epoch: 0.0 };
        let levels = if self.members[robot].model.vehicle().is_some() { 3 } else { 1 };
        let found = (0..levels).map(|level| {
            let (stream, effort) = (level.into(), LONE_EFFORT * SEARCH_EFFORT);
            let trip = Trip {
                robot,
                start: &stop.state,
                destination,
                flows: None,
                departure: 0.0,
                stay: FOREVER,
                deadline: FOREVER,
                level,
                stream,
                effort,
            };
            trip.route(site, &mut self.sipp, traffic, monitor)
        });
        found.take_while(|found| !matches!(found, Err(Setback::NoWay))).find_map(Result::ok).map(|(_, legs)| legs)
    }
}

/// What one robot is to be planned for. Times are from the traffic's epoch.
struct Trip<'a> {
    robot: usize,
    start: &'a [f64],
    destination: &'a Destination,
    flows: Option<&'a Flows>,
    departure: f64,
    stay: f64,
    deadline: f64,
    /// How finely a vehicle's moves are cut, and the random numbers for their size.
    level: u32,
    stream: u64,
    effort: u64,
}

impl Trip<'_> {
    fn route(
        &self,
        site: &Site,
        sipp: &mut Sipp,
        traffic: Traffic,
        monitor: &Monitor,
    ) -> Result<(RobotTrajectory, Vec<Leg>), Setback> {
        let Self { robot, departure, stay, deadline, level, stream, effort, .. } = *self;
        let team = site.team.subset(&[robot]);
        let fleet = fleet_of(
            &team,
            &site.models[robot..=robot],
            &[(self.start, self.destination.clone())],
            &site.settings,
            monitor,
        );
        let guide = site.guide(robot, &fleet, self.flows).ok_or(Setback::NoWay)?;
        sipp.effort += 6 * guide.roadmap.len() as u64;
        let own = &fleet.robots[0];
        let request = Request {
            robot: 0,
            alone: own.time_for(own.start.distance(own.goal).max(0.9 * guide.distances.at(guide.ends[0]))),
            departure,
            stay,
            deadline,
            weight: if deadline < FOREVER { REVISING_WEIGHT } else { WEIGHT },
            beam: Some(BEAM),
            smooths: true,
            takes_racing_line: false,
            max_effort: effort,
            polishing: 0,
            stream,
            keeps_right: false,
        };
        let route = Router { fleet: &fleet, sipp, traffic, request, alarm: &fleet.alarm, level }.route(&guide);
        let route = route.map_err(|_: Failure| Setback::Traffic)?;
        Ok((fleet.trajectory(0, &route), route.legs(own).collect()))
    }
}
