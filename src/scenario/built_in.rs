//! The worlds that are embedded in the binary.

macro_rules! worlds {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../worlds/", $name, ".ron")))),*]
    };
}

/// The name and text of each file in `worlds/`.
pub(super) const WORLDS: &[(&str, &str)] = worlds![
    "alcove_3",
    "blocked_corridor_2",
    "blocked_door_3",
    "blocked_hallway_3d",
    "blocked_pair_8",
    "blocked_ring_5",
    "blocked_table",
    "bug_trap_2",
    "car_park",
    "carousel_3",
    "chain_8",
    "circle_4",
    "circle_8",
    "circle_16",
    "circle_32",
    "circle_64",
    "ell_window",
    "forest_6",
    "forest_40",
    "hallway_2d",
    "hallway_3d",
    "hallway_4d",
    "hallway_6d",
    "maze_2",
    "moving_day",
    "narrow_room",
    "narrow_room_2",
    "narrow_room_3",
    "narrow_room_4",
    "narrow_room_5",
    "narrow_room_6",
    "panda_carry",
    "panda_pack",
    "panda_pair",
    "panda_shelf",
    "panda_window",
    "piano",
    "recursive_maze_2d",
    "recursive_maze_3d",
    "recursive_maze_4d",
    "recursive_maze_6d",
    "slalom",
    "spheres_2d",
    "spheres_3d",
    "spheres_4d",
    "thin_wall_1",
    "zigzag_2",
];
