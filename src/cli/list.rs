//! The text of `clearway list`.

use bevy_app::App;

use crate::parameters::Parameter;
use crate::sim::{Planners, RobotKinds, Samplers};
use crate::{Error, Scenario};

pub(super) fn catalogue(app: &App) -> Result<String, Error> {
    let (planners, samplers): (&Planners, &Samplers) = (app.world().resource(), app.world().resource());
    let mut lines = vec!["Planners (--planner), and their parameters (--set KEY=VALUE)".to_owned()];
    lines.extend(planners.iter().flat_map(|planner| entry(planner.name(), planner.summary(), planner.parameters())));
    lines.push("\nPlanners for --objective time and makespan. Those above serve too, for the first plan".to_owned());
    lines.extend(
        planners.fleet_planners().flat_map(|planner| entry(planner.name(), planner.summary(), planner.parameters())),
    );
    lines.push("\nSamplers (--sampler)".to_owned());
    lines.extend(samplers.iter().flat_map(|sampler| entry(sampler.name(), sampler.summary(), sampler.parameters())));
    lines.push("\nKinds of robot".to_owned());
    let RobotKinds(kinds) = app.world().resource();
    lines.extend(kinds.iter().flat_map(|kind| entry(kind.name, kind.summary, Vec::new())));
    lines.push("\nBuilt-in worlds".to_owned());
    for name in Scenario::built_in_names() {
        let Some(world) = Scenario::built_in(name) else { continue };
        lines.push(format!("  {name:<19} {}", world?.contents()));
    }
    lines.push(format!("\nCollision checks use {} instructions.", crate::collision::instruction_set()));
    Ok(lines.join("\n"))
}

fn entry(name: &str, summary: &str, parameters: Vec<Parameter>) -> impl Iterator<Item = String> + use<> {
    let describe = |parameter: Parameter| {
        format!("      {:<15} {} [default: {}]", parameter.name(), parameter.help(), parameter.default_value())
    };
    std::iter::once(format!("  {name:<19} {summary}")).chain(parameters.into_iter().map(describe))
}
