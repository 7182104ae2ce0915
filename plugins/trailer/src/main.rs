//! The whole `clearway` command and dashboard, with this plugin added.

fn main() -> std::process::ExitCode {
    let mut app = clearway::sim::app();
    app.add_plugins(clearway_trailer::TrailerPlugin);
    clearway::cli::run(app)
}
