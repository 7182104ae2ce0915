//! The conformance checks pass what is built in, and catch what is broken.

use std::sync::atomic::{AtomicU64, Ordering};

use clearway::Error;
use clearway::conformance::{check_fleet_planner, check_planner, check_sampler};
use clearway::planning::{
    Auto, BitStar, FleetPlanner, FleetTask, FmtStar, IaStar, Outcome, Planner, Prm, RobotTrajectory, RrtConnect,
    RrtStar, Stop, Task,
};
use clearway::sampling::{
    Coverage, Halton, LatticeKind, SampleRequest, SampleStream, Sampler, Samples, Sukharev, Template, Uniform,
};
use clearway::sim::Planners;

#[test]
fn the_lattice_planners_conform() {
    check_planner(Auto).and(check_planner(IaStar)).unwrap();
}

#[test]
fn the_roadmap_planners_conform() {
    [Prm::Radius, Prm::Nearest, Prm::Lazy].into_iter().try_for_each(check_planner).and(check_planner(FmtStar)).unwrap();
}

#[test]
fn the_tree_planners_conform() {
    check_planner(RrtConnect).and(check_planner(RrtStar)).and(check_planner(BitStar)).unwrap();
}

#[test]
fn the_samplers_conform() {
    check_sampler(Uniform).and(check_sampler(Halton)).and(check_sampler(Sukharev)).unwrap();
    check_sampler(LatticeKind::AStar).and(check_sampler(Template)).unwrap();
}

struct Broken(fn(&Task) -> Result<Outcome, Error>);

impl Planner for Broken {
    fn name(&self) -> &str {
        "broken"
    }

    fn summary(&self) -> &str {
        "Breaks a rule"
    }

    fn default_sampler(&self) -> &str {
        "uniform"
    }

    fn solve(&self, task: &Task) -> Result<Outcome, Error> {
        self.0(task)
    }
}

#[test]
fn a_broken_planner_is_caught() {
    static CALLS: AtomicU64 = AtomicU64::new(0);
    let cases = [
        (Broken(|task| Ok(Outcome::path(vec![task.start.to_vec(), task.goal.to_vec()]))), "playback refutes"),
        (Broken(|_| Ok(Outcome::infeasible(vec![0]))), "has no path, but it has"),
        (Broken(|_| Ok(Outcome::not_found(Stop::Exhausted))), "solved none"),
        (Broken(|_| panic!("oh")), "panicked: oh"),
        (
            Broken(|task| {
                if CALLS.fetch_add(1, Ordering::Relaxed) == 0 { RrtConnect.solve(task) } else { FmtStar.solve(task) }
            }),
            "another answer",
        ),
    ];
    for (planner, fault) in cases {
        let error = check_planner(planner).unwrap_err().to_string();
        assert!(error.contains(fault), "{error}");
    }
}

struct ForFleets(fn(&FleetTask) -> Result<Outcome, Error>);

impl FleetPlanner for ForFleets {
    fn name(&self) -> &str {
        "for-fleets"
    }

    fn summary(&self) -> &str {
        "Does as it is told"
    }

    fn solve(&self, task: &FleetTask) -> Result<Outcome, Error> {
        self.0(task)
    }
}

fn built_in_plan(task: &FleetTask) -> Result<Outcome, Error> {
    let planner = clearway::sim::app().world().resource::<Planners>().fleet_planner("auto").unwrap().clone();
    planner.solve(task)
}

#[test]
fn the_fleet_planner_conforms_and_a_broken_one_is_caught() {
    check_fleet_planner(ForFleets(built_in_plan)).unwrap();
    let hurried = |task: &FleetTask| {
        let straight = |robot| RobotTrajectory::through(&[(0.0, task.ends(robot)[0]), (0.1, task.ends(robot)[1])]);
        (0..task.robot_count()).map(straight).collect::<Result<_, _>>().map(Outcome::trajectories)
    };
    let cases = [
        (ForFleets(hurried), "playback refutes"),
        (ForFleets(|_| Ok(Outcome::trajectories(Vec::new()))), "for each robot"),
        (ForFleets(|_| Ok(Outcome::infeasible(vec![0]))), "has no plan, but it has"),
        (ForFleets(|_| Ok(Outcome::not_found(Stop::Exhausted))), "solved none"),
        (
            ForFleets(|task| {
                if task.settings.threads == Some(1) {
                    built_in_plan(task)
                } else {
                    Ok(Outcome::not_found(Stop::Exhausted))
                }
            }),
            "another plan",
        ),
    ];
    for (planner, fault) in cases {
        let error = check_fleet_planner(planner).unwrap_err().to_string();
        assert!(error.contains(fault), "{error}");
    }
}

/// A grid that says that it is twice as fine as it is.
struct Boastful;

impl Sampler for Boastful {
    fn name(&self) -> &str {
        "boastful"
    }

    fn summary(&self) -> &str {
        "Overstates its coverage"
    }

    fn sample<'a>(&self, request: &SampleRequest<'a>) -> Result<Samples<'a>, Error> {
        Ok(Samples::stream(Wrapped(Sukharev.sample(request)?.into_stream(request.space))))
    }
}

struct Wrapped<'a>(Box<dyn SampleStream + 'a>);

impl SampleStream for Wrapped<'_> {
    fn fill(&mut self, states: &mut [f64]) -> Option<usize> {
        self.0.fill(states)
    }

    fn size(&self) -> Option<f64> {
        self.0.size()
    }

    fn coverage(&self) -> Coverage {
        if let Coverage::Net(radius) = self.0.coverage() { Coverage::Net(radius / 2.0) } else { Coverage::Unknown }
    }
}

#[test]
fn a_sampler_that_overstates_its_coverage_is_caught() {
    assert!(check_sampler(Boastful).unwrap_err().to_string().contains("but leaves a gap"));
}
