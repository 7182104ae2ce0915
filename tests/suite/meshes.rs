//! Arms and obstacles made of meshes: their files, and their true shapes against playback's.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use clearway::sim::Mode;
use clearway::{Scenario, Verdict};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tempfile::tempdir;

use crate::command::command;

/// The faces of a cube whose corner `i` has the bits of `i` for coordinates.
const FACES: [[usize; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

fn corner(index: usize, side: f32) -> [f32; 3] {
    [0, 1, 2].map(|axis| side * ((index >> axis & 1) as f32 - 0.5))
}

fn triangles(side: f32) -> impl Iterator<Item = [[f32; 3]; 3]> {
    FACES.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).map(move |own| own.map(|at| corner(at, side)))
}

fn words(numbers: &[impl ToString]) -> String {
    numbers.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}

/// As some exporters do, it begins with the word that marks a text file.
fn binary_stl(triangles: impl Iterator<Item = [[f32; 3]; 3]>) -> Vec<u8> {
    let record = |own: [[f32; 3]; 3]| [0.0; 3].into_iter().chain(own.concat()).flat_map(f32::to_le_bytes).chain([0; 2]);
    let records: Vec<u8> = triangles.flat_map(record).collect();
    [format!("{:80}", "solid cube").as_bytes(), &(records.len() as u32 / 50).to_le_bytes(), &records].concat()
}

fn text_stl(side: f32) -> String {
    let vertices = |own: [[f32; 3]; 3]| own.map(|at| format!("vertex {}\n", words(&at))).concat();
    let facet = |own| format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n", vertices(own));
    format!("solid cube\n{}endsolid cube\n", triangles(side).map(facet).collect::<String>())
}

fn obj(side: f32) -> String {
    let mut text = "mtllib lost.mtl\n".to_owned();
    (0..8).for_each(|at| writeln!(text, "v {}", words(&corner(at, side))).unwrap());
    FACES.iter().for_each(|face| writeln!(text, "f {}", words(&face.map(|at| at + 1))).unwrap());
    text
}

/// A cube of side 100 mm, which its node doubles.
fn collada() -> String {
    let (corners, faces) =
        (words(&(0..8).flat_map(|at| corner(at, 100.0)).collect::<Vec<_>>()), words(&FACES.concat()));
    format!(
        r##"<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit meter="0.001"/></asset>
<library_geometries><geometry id="g"><mesh>
<source id="s"><float_array id="a" count="24">{corners}</float_array><technique_common>
<accessor source="#a" count="8" stride="3"><param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/></accessor>
</technique_common></source><vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
<polylist count="6"><input semantic="VERTEX" source="#v" offset="0"/><vcount>4 4 4 4 4 4</vcount><p>{faces}</p></polylist>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="all"><node id="n"><scale>2 2 2</scale><instance_geometry url="#g"/></node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#all"/></scene></COLLADA>"##
    )
}

fn write(folder: &Path, name: &str, bytes: impl AsRef<[u8]>) {
    fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
    fs::write(folder.join(name), bytes).unwrap();
}

/// Writes `w.ron`, in which a mesh with these attributes slides along x, 0.15 under a ceiling.
fn write_slider(folder: &Path, attributes: &str) {
    let urdf = format!(
        r#"<robot name="r"><link name="a"/><link name="b"><visual><geometry><mesh filename="lost.dae"/></geometry></visual>
        <collision><geometry><mesh {attributes}/></geometry></collision></link>
        <joint name="j" type="prismatic"><parent link="a"/><child link="b"/><limit lower="-2" upper="2" velocity="1"/></joint></robot>"#
    );
    write(folder, "own/urdf/arm.urdf", urdf);
    let arm = r#"Arm(model: "own/urdf/arm.urdf", start: (-1), goal: (1))"#;
    write(folder, "w.ron", format!("World(obstacles: [Box(center: (0, 0, 0.2), size: (1, 1, 0.1))], robots: [{arm}])"));
}

fn smallest_gap(world: &Path) -> f64 {
    let plan = clearway::plan(&Scenario::open(world).unwrap()).unwrap();
    serde_json::from_str::<serde_json::Value>(&plan.to_json()).unwrap()["min_clearance"].as_f64().unwrap()
}

#[test]
fn a_cube_has_its_size_in_every_format_wherever_its_address_leads() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    write(folder, "own/meshes/cube.stl", binary_stl(triangles(0.2)));
    write(folder, "own/urdf/a cube.STL", text_stl(200.0));
    write(folder, "beside/cube.obj", obj(0.2));
    write(folder, "checkout/cube.dae", collada());
    write(folder, "checkout/package.xml", "<package><name>renamed</name></package>");
    let addresses = [
        r#"filename="package://own/meshes/cube.stl""#.to_owned(),
        r#"filename="../meshes/cube.stl" scale="-1 3 1""#.to_owned(),
        r#"filename="a cube.STL" scale="0.001 0.001 0.001""#.to_owned(),
        r#"filename="package://beside/cube.obj""#.to_owned(),
        r#"filename="package://renamed/cube.dae""#.to_owned(),
        format!(r#"filename="file://{}""#, folder.join("beside/cube.obj").display()),
    ];
    for attributes in addresses {
        write_slider(folder, &attributes);
        let gap = smallest_gap(&folder.join("w.ron"));
        assert!((gap - 0.05).abs() < 1e-3, "{attributes}: {gap}");
    }
}

#[test]
fn the_dialects_of_exporters_are_read() {
    let folder = tempdir().unwrap();
    let (folder, mut padded) = (folder.path(), [binary_stl(triangles(0.2)), vec![13, 10]].concat());
    padded[10] = b'\n';
    let camera = r#"<node id="eye"><lookat>1 1 1 0 0 0 0 0 1</lookat></node><node id="n">"#;
    let files = [
        ("padded.stl", padded),
        ("upper.stl", text_stl(0.2).replace("0 0 0", "-1.#IND 0 0").to_uppercase().into_bytes()),
        ("mixed.obj", (obj(0.2) + "vn 0 0 1\nf 1//1 \\\n 2//1 -5//1 # again\n").into_bytes()),
        ("camera.dae", collada().replace(r#"<node id="n">"#, camera).into_bytes()),
    ];
    for (name, bytes) in files {
        write(folder, &format!("own/urdf/{name}"), bytes);
        write_slider(folder, &format!(r#"filename="{name}""#));
        assert!((smallest_gap(&folder.join("w.ron")) - 0.05).abs() < 1e-3, "{name}");
    }
}

#[test]
fn the_hollow_of_a_concave_face_is_free() {
    let folder = tempdir().unwrap();
    // A U, whose arms pass 0.1 from either side of the ceiling.
    let corners =
        [[-0.7, 1.0], [-0.7, -0.1], [0.7, -0.1], [0.7, 1.0], [0.6, 1.0], [0.6, 0.0], [-0.6, 0.0], [-0.6, 1.0]];
    let vertices = corners.map(|[y, z]| format!("v 0 {y} {z}\n")).concat();
    for face in ["f 1 2 3 4 5 6 7 8", "f 8 7 6 5 4 3 2 1"] {
        write(folder.path(), "own/urdf/u.obj", vertices.clone() + face);
        write_slider(folder.path(), r#"filename="u.obj""#);
        assert!((smallest_gap(&folder.path().join("w.ron")) - 0.1).abs() < 0.026, "{face}");
    }
}

#[test]
fn a_package_elsewhere_is_found_by_the_ros_environment() {
    let [here, there] = [(); 2].map(|()| tempdir().unwrap());
    write(there.path(), "a/b/share/far/cube.obj", obj(0.2));
    write_slider(here.path(), r#"filename="package://far/cube.obj""#);
    for (variable, code) in [("UNRELATED", 2), ("AMENT_PREFIX_PATH", 0), ("ROS_PACKAGE_PATH", 0)] {
        let output = command(here.path(), "plan w.ron").env(variable, there.path().join("a/b")).output().unwrap();
        assert_eq!(output.status.code(), Some(code), "{output:?}");
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("no package `far`"), code == 2);
    }
}

#[test]
fn a_broken_or_huge_mesh_is_refused_by_name() {
    let folder = tempdir().unwrap();
    let cases = [
        ("cut.stl", binary_stl(triangles(0.2))[..300].to_vec(), "export it again"),
        ("empty.stl", Vec::new(), "export it again"),
        ("nan.stl", binary_stl(triangles(f32::NAN)), "number"),
        ("many.stl", binary_stl(std::iter::repeat_n([[0.0; 3]; 3], 500_001)), "the limit is 500000"),
        ("index.obj", (obj(0.2) + "f 1 2 99\n").into_bytes(), "export it again"),
        ("index.dae", collada().replace("<p>0", "<p>99").into_bytes(), "export it again"),
        ("hole.dae", collada().replace("</mesh>", "<polygons><ph/></polygons></mesh>").into_bytes(), "plain triangles"),
        ("cube.ply", Vec::new(), ".stl, .obj or .dae"),
    ];
    for (name, bytes, advice) in cases {
        write(folder.path(), &format!("own/urdf/{name}"), bytes);
        write_slider(folder.path(), &format!(r#"filename="{name}""#));
        let output = command(folder.path(), "plan w.ron").output().unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && !error.contains("panicked"), "{name}: {error}");
        assert!([name, "arm.urdf:2", advice].iter().all(|part| error.contains(part)), "{name}: {error}");
    }
}

#[test]
fn a_mesh_that_is_blocked_gets_no_path_and_no_proof() {
    let folder = tempdir().unwrap();
    write(folder.path(), "own/urdf/cube.obj", obj(0.302));
    write_slider(folder.path(), r#"filename="cube.obj""#);
    let mut world = Scenario::open(folder.path().join("w.ron")).unwrap();
    world.settings.time_limit = Some(0.2);
    assert_eq!(clearway::plan(&world).unwrap().verdict(), Verdict::NotFound);
    assert!(clearway::play_back(&world, &[vec![-1.0], vec![1.0]], Mode::Exact).unwrap().smallest_gap.distance <= 0.0);
}

#[test]
fn random_motions_among_meshes_are_judged_as_playback_judges_them() {
    let (folder, mut rng) = (tempdir().unwrap(), Pcg64::seed_from_u64(3));
    // Two thin bars that cross, which neither a hull nor a few spheres fit.
    let bar = |size: [f32; 3]| triangles(1.0).map(move |own| own.map(|at| [0, 1, 2].map(|axis| at[axis] * size[axis])));
    write(folder.path(), "cross.stl", binary_stl(bar([0.4, 0.02, 0.01]).chain(bar([0.01, 0.3, 0.02]))));
    let link = |index: usize, axis: &str| {
        format!(
            r#"<link name="l{index}"><collision><origin xyz="0.25 0 0"/><geometry><mesh filename="cross.stl"/></geometry></collision></link>
            <joint name="j{index}" type="revolute"><parent link="l{}"/><child link="l{index}"/><origin xyz="0.5 0 0"/>
            <axis xyz="{axis}"/><limit lower="-3" upper="3" velocity="1"/></joint>"#,
            index - 1
        )
    };
    let links = [link(1, "0 0 1"), link(2, "0 1 0"), link(3, "0 0 1")].concat();
    write(folder.path(), "arm.urdf", format!(r#"<robot name="r"><link name="l0"/>{links}</robot>"#));
    let world = r#"World(
        obstacles: [
            Mesh(file: "cross.stl", scale: (3, 3, 3), position: (0.7, 0.7, 0.2), rpy: (1, 0.3, 0)),
            Cylinder(center: (0.5, -0.6, 0), radius: 0.03, length: 1),
        ],
        robots: [Arm(model: "arm.urdf", start: (0, 0, 0), goal: (0.1, 0, 0),
            holding: [(link: "l3", object: Mesh(file: "cross.stl", position: (0.5, 0, 0), rpy: (0, 1.5, 0)))])],
        planning: (margin: 0.01),
    )"#;
    write(folder.path(), "w.ron", world);
    let world = Scenario::open(folder.path().join("w.ron")).unwrap();
    let (problem, mut counts) = (world.problem().unwrap(), [0; 2]);
    while counts.iter().any(|&count| count < 60) {
        let from: Vec<f64> = (0..3).map(|_| rng.random_range(-2.4..2.4)).collect();
        let to: Vec<f64> = from.iter().map(|value| value + rng.random_range(-0.6..0.6)).collect();
        if problem.space().is_free(&from) {
            let (is_free, path) = (problem.space().is_motion_free(&from, &to), [from, to]);
            let gap = clearway::play_back(&world, &path, Mode::Exact).unwrap().smallest_gap.distance;
            assert!(if is_free { gap >= 0.01 } else { gap < 0.0103 }, "{path:?}: {is_free}, {gap}");
            counts[usize::from(is_free)] += 1;
        }
    }
}
