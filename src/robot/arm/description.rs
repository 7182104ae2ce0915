//! A kind of arm: its tree of links, and which of them can collide.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use glam::DAffine3;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::files::ModelFiles;
use super::joint_limits;
use super::srdf::Srdf;
use super::tree::{Joint, Member, add_tree, link_called};
use super::urdf::{self, Urdf};
use super::xacro::read_description;
use crate::Error;
use crate::file::read_text;
use crate::input::Source;
use crate::model::linkage::Linkage;

const PANDA: &str = "panda";
/// With no SRDF, links that overlap in each of this many random configurations are taken to be built that way.
const TRIALS: usize = 200;
/// It takes this many to overrule an SRDF.
const TRIALS_AGAINST_SRDF: usize = 1000;

#[derive(Debug, PartialEq)]
struct Model {
    name: String,
    /// As absolute paths. The built-in model has none.
    files: Option<ModelFiles>,
    members: Vec<Member>,
    pairs: Vec<[usize; 2]>,
    /// The pairs that its SRDF would have checked, and that overlap however it is posed.
    overlapping: Vec<[usize; 2]>,
    srdf: Srdf,
    left_out: Vec<String>,
}

/// The links and joints of a kind of arm. It is cheap to clone.
#[derive(Clone, Debug, PartialEq)]
pub struct ArmModel(Arc<Model>);

impl ArmModel {
    /// The built-in Franka Emika Panda, with its gripper open.
    pub fn panda() -> Self {
        static MODEL: LazyLock<ArmModel> = LazyLock::new(|| {
            let source = |text: &str| Source::new("panda (built in)".to_owned(), text.to_owned());
            let [urdf, srdf] = [include_str!("panda.urdf"), include_str!("panda.srdf")].map(source);
            urdf::read(&urdf, (Path::new(""), &[]))
                .and_then(|urdf| ArmModel::of(urdf, Some(&srdf), None))
                .expect("the built-in model is tested")
        });
        MODEL.clone()
    }

    /// Reads a URDF or a xacro file, and an SRDF that says which pairs of links need no check. With no SRDF, those are the links
    /// on either side of a joint, and those that overlap however the arm is posed.
    ///
    /// For a model with collision meshes, an SRDF that is not given and MoveIt's `joint_limits.yaml` are looked for in its package
    /// and in those beside it.
    ///
    /// # Errors
    /// [`Error::File`] if a file cannot be read, and [`Error::Input`] if it is malformed or a collision mesh is not found.
    pub fn open(urdf: impl AsRef<Path>, srdf: Option<&Path>) -> Result<Self, Error> {
        Self::open_files(ModelFiles { srdf: srdf.map(Path::to_owned), ..ModelFiles::of(urdf.as_ref()) }, false)
    }

    /// The same. With `always_looks`, the files that are not given are looked for even if the model has no mesh.
    pub(crate) fn open_files(mut files: ModelFiles, always_looks: bool) -> Result<Self, Error> {
        let folder = files.urdf.canonicalize().unwrap_or(files.urdf.clone()).with_file_name("");
        let mut urdf = urdf::read(&read_description(&files.urdf)?, (&folder, &files.packages))?;
        if always_looks
            || urdf.members.iter().flat_map(|member| &member.link.objects).any(|object| object.mesh.is_some())
        {
            files.find_companions(&urdf.name);
        }
        if let Some(path) = &files.joint_limits {
            joint_limits::apply(&Source::new(path.display().to_string(), read_text(path)?), &mut urdf.members)?;
        }
        let srdf = files.srdf.as_deref().map(read_description).transpose()?;
        Self::of(urdf, srdf.as_ref(), Some(files.made_absolute()))
    }

    /// Whether `name` stands for the built-in model.
    pub(crate) fn is_panda(name: &Path) -> bool {
        name.as_os_str().eq_ignore_ascii_case(PANDA)
    }

    fn of(
        Urdf { name, members, left_out }: Urdf,
        srdf: Option<&Source>,
        files: Option<ModelFiles>,
    ) -> Result<Self, Error> {
        let srdf = srdf.map(|source| Srdf::read(source, &members)).transpose()?;
        let mut linkage = Linkage::default();
        add_tree(&mut linkage, &members, DAffine3::IDENTITY, &BTreeMap::new(), None);
        let solid: Vec<usize> = (0..members.len()).filter(|&member| !members[member].link.spheres.is_empty()).collect();
        let mut pairs: Vec<_> =
            solid.iter().flat_map(|&a| solid.iter().filter(move |&&b| a < b).map(move |&b| [a, b])).collect();
        let poses = linkage.poses(&vec![0.0; linkage.variables.len()]);
        pairs
            .retain(|pair| srdf.as_ref().map_or_else(|| !is_joined(&linkage, &poses, *pair), |srdf| srdf.checks(pair)));
        // The built-in model has no such pair.
        let trials = if srdf.is_some() { TRIALS_AGAINST_SRDF } else { TRIALS };
        let mut overlapping =
            if files.is_some() { always_overlapping(&linkage, pairs.clone(), trials) } else { Vec::new() };
        pairs.retain(|pair| !overlapping.contains(pair));
        overlapping.retain(|&[a, b]| srdf.is_some() && linkage.parts[a].body != linkage.parts[b].body);
        Ok(Self(Arc::new(Model { name, files, members, pairs, overlapping, srdf: srdf.unwrap_or_default(), left_out })))
    }

    /// The robot's name in its URDF.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub(crate) fn files(&self) -> Option<&ModelFiles> {
        self.0.files.as_ref()
    }

    /// Whether two links both have a shape, and a joint that moves between them.
    pub(crate) fn can_meet(&self, pair: [usize; 2]) -> bool {
        let members = self.members();
        let [a, b] = pair.map(|link| {
            std::iter::successors(Some(link), |&link| members[link].parent).find(|&link| members[link].joint.is_some())
        });
        a != b && pair.iter().all(|&link| !members[link].link.spheres.is_empty())
    }

    pub(crate) fn overlapping(&self) -> &[[usize; 2]] {
        &self.0.overlapping
    }

    /// What is in its files, changes the answer and is not obeyed.
    pub(super) fn left_out(&self) -> &[String] {
        &self.0.left_out
    }

    /// Whether its SRDF lets a link touch every obstacle.
    pub(crate) fn is_unchecked(&self, link: usize) -> bool {
        self.0.srdf.unchecked.contains(&link)
    }

    /// The joints of a group of its SRDF.
    pub(crate) fn group(&self, name: &str) -> Option<&BTreeSet<String>> {
        self.0.srdf.groups.get(name)
    }

    pub(crate) fn group_names(&self) -> impl Iterator<Item = &str> + Clone {
        self.0.srdf.groups.keys().map(String::as_str)
    }

    /// The joint of its SRDF that holds the base to the world, and whether that lets the base move.
    pub(crate) fn virtual_joint(&self) -> Option<(&str, bool)> {
        self.0.srdf.virtual_joint.as_ref().map(|(name, is_mobile)| (&**name, *is_mobile))
    }

    /// For a joint that is a mimic: the name of the one that it follows, the multiplier and the offset.
    pub(crate) fn leader_of(&self, name: &str) -> Option<(&str, f64, f64)> {
        let mut joints = self.members().iter().flat_map(|member| &member.joint);
        let (leader, scale, offset) = joints.find(|joint| *joint.name == *name)?.leader?;
        Some((&self.members()[leader].joint.as_ref()?.name, scale, offset))
    }

    pub(crate) fn is_passive(&self, joint: &str) -> bool {
        self.0.srdf.passive.contains(joint)
    }

    pub(crate) fn world_frame(&self) -> Option<&str> {
        self.0.srdf.world_frame.as_deref()
    }

    /// The name and the limits of each joint that mimics no other.
    pub(crate) fn joint_limits(&self) -> impl Iterator<Item = (&str, Option<[f64; 2]>)> {
        self.leaders().map(|joint| (&*joint.name, joint.limits))
    }

    /// The names of the joints that move a link, with the joint that a mimic follows in its place.
    pub(crate) fn joints_above(&self, link: usize) -> impl Iterator<Item = &str> {
        let members = self.members();
        let joints = std::iter::successors(Some(link), |&link| members[link].parent)
            .filter_map(|link| members[link].joint.as_ref());
        joints
            .filter_map(|joint| joint.leader.map_or(Some(joint), |(leader, ..)| members[leader].joint.as_ref()))
            .map(|joint| &*joint.name)
    }

    pub(super) fn members(&self) -> &[Member] {
        &self.0.members
    }

    /// The links that must keep apart, the earlier one first.
    pub(crate) fn pairs(&self) -> &[[usize; 2]] {
        &self.0.pairs
    }

    /// The names of its links, from the root.
    pub fn link_names(&self) -> impl Iterator<Item = &str> {
        self.0.members.iter().map(|member| member.link.name.as_str())
    }

    pub(crate) fn link_called(&self, name: &str) -> Option<usize> {
        link_called(self.members(), name)
    }

    /// The joints that move of their own accord.
    pub(super) fn leaders(&self) -> impl Iterator<Item = &Joint> {
        self.0.members.iter().filter_map(|member| member.joint.as_ref()).filter(|joint| joint.leader.is_none())
    }
}

/// Whether two parts are on either side of a joint. One with two axes is written as two at one point, with an empty link between them.
fn is_joined(linkage: &Linkage, poses: &[DAffine3], [upper, lower]: [usize; 2]) -> bool {
    let parts = &linkage.parts;
    let between = linkage.chain(lower).skip(1).take_while(|&part| parts[part].link.spheres.is_empty());
    let way: Vec<usize> = std::iter::once(lower).chain(between).collect();
    let joints: Vec<_> = way.iter().filter_map(|&part| Some((parts[part].motion?, poses[part].translation))).collect();
    parts[way[way.len() - 1]].parent == Some(upper)
        && (joints.len() == 1
            || joints.iter().all(|(motion, at)| !motion.is_sliding && at.distance(joints[0].1) < 1e-9))
}

/// Those of `pairs` whose true shapes overlap in each of so many random configurations.
fn always_overlapping(linkage: &Linkage, mut pairs: Vec<[usize; 2]>, trials: usize) -> Vec<[usize; 2]> {
    let (mut rng, mut rigid) = (Pcg64::seed_from_u64(0), Vec::new());
    for _ in 0..trials {
        let ranges = linkage.variables.iter().map(|variable| variable.limits.unwrap_or([-PI, PI]));
        let poses = linkage.poses(&ranges.map(|[low, high]| rng.random_range(low..=high)).collect::<Vec<_>>());
        pairs.retain(|&pair| linkage.overlaps(pair, &poses));
        rigid.extend(pairs.extract_if(.., |&mut [a, b]| linkage.parts[a].body == linkage.parts[b].body));
        if pairs.is_empty() {
            break;
        }
    }
    [pairs, rigid].concat()
}
