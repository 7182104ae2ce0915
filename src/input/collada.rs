//! The scene of a COLLADA file: which geometries it shows, and where.
//!
//! `mesh-loader` reads the geometries. It would place each only once, and not follow `<instance_node>`, so the scene is walked here.
//! As in MoveIt, the file's unit counts and its up axis does not.

use glam::{DAffine3, DMat4, DVec3};
use roxmltree::{Document, Node, ParsingOptions};

use super::xml::too_deep;

/// A scene may have this many nodes, with each use of one counted.
const MAX_NODES: usize = 20_000;

/// A file with nothing but the geometries, and the id and the place of each use of one.
pub(super) fn split(text: &str) -> Result<(String, Vec<(String, DAffine3)>), String> {
    if too_deep(text).is_some() {
        return Err("its elements are nested too deeply".to_owned());
    }
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text.trim_start(), options).map_err(|error| error.to_string())?;
    let root = document.root_element();
    // The loader would pass over these without a word.
    let is_unread = |node: &Node| ["ph", "convex_mesh", "brep"].contains(&node.tag_name().name());
    if let Some(node) = children(root, "library_geometries").flat_map(|library| library.descendants()).find(is_unread) {
        return Err(format!("it has a <{}>, and needs plain triangles", node.tag_name().name()));
    }
    let meshes = children(root, "library_geometries")
        .flat_map(|library| library.descendants())
        .filter(|node| node.has_tag_name("mesh"));
    if !meshes.into_iter().all(has_indices_in_range) {
        return Err("an index is out of range".to_owned());
    }
    let unit =
        children(root, "asset").flat_map(|asset| children(asset, "unit")).find_map(|unit| unit.attribute("meter"));
    let unit: f64 = unit.unwrap_or("1").trim().replace(',', ".").parse().map_err(|_| "its unit is not a number")?;
    let target = |link: Node| {
        let id = link.attribute("url").unwrap_or_default().trim_start_matches('#');
        root.descendants().find(|node| node.attribute("id") == Some(id)).ok_or_else(|| format!("it has no `{id}`"))
    };
    let shown = children(root, "scene").flat_map(|scene| children(scene, "instance_visual_scene")).next();
    let scene =
        shown.map(target).transpose()?.or_else(|| root.descendants().find(|node| node.has_tag_name("visual_scene")));
    let (to_metres, mut uses, mut visited) = (DAffine3::from_scale(DVec3::splat(unit)), Vec::new(), 0);
    if scene.is_none() {
        let ids =
            root.descendants().filter(|node| node.has_tag_name("geometry")).filter_map(|node| node.attribute("id"));
        uses.extend(ids.map(|id| (id.to_owned(), to_metres)));
    }
    let mut pending = Vec::from_iter(scene.map(|scene| (scene, to_metres)));
    while let Some((node, above)) = pending.pop() {
        // A camera or a light may be placed in ways that are not read.
        if !node
            .descendants()
            .any(|own| ["instance_geometry", "instance_node", "instance_controller"].contains(&own.tag_name().name()))
        {
            continue;
        }
        let place = node.children().try_fold(above, |place, child| transform(child).map(|own| place * own))?;
        for child in node.children().filter(Node::is_element) {
            match child.tag_name().name() {
                "node" => pending.push((child, place)),
                "instance_node" => pending.push((target(child)?, place)),
                "instance_geometry" => {
                    uses.push((child.attribute("url").unwrap_or_default().trim_start_matches('#').to_owned(), place));
                }
                "instance_controller" => return Err("it has a skinned or morphing mesh".to_owned()),
                _ => continue,
            }
            visited += 1;
        }
        if visited > MAX_NODES {
            return Err(format!("its scene has over {MAX_NODES} nodes, or one that holds itself"));
        }
    }
    // Declarations of namespaces stay with the root's opening tag.
    let (text, first) =
        (document.input_text(), root.first_child().map_or(root.range().end, |child| child.range().start));
    let libraries: String = children(root, "library_geometries").map(|library| &text[library.range()]).collect();
    Ok((format!("{}{libraries}</COLLADA>", &text[root.range().start..first]), uses))
}

/// Whether each face of a mesh names only what its sources have. The loader takes that for granted.
fn has_indices_in_range(mesh: Node) -> bool {
    let number = |node: Node, name: &str| node.attribute(name).and_then(|text| text.trim().parse::<usize>().ok());
    let source = |input: Node| {
        let id = input.attribute("source").unwrap_or_default().trim_start_matches('#');
        mesh.children().find(|own| own.attribute("id") == Some(id))
    };
    let count = |source: Node| {
        source.descendants().filter(|own| own.has_tag_name("accessor")).find_map(|own| number(own, "count"))
    };
    // An index of a vertex is one into each of the sources that `<vertices>` lists.
    let len = |input: Node| {
        let own = source(input)?;
        count(own).or_else(|| children(own, "input").filter_map(|input| count(source(input)?)).min())
    };
    mesh.children().all(|faces| {
        let inputs: Vec<_> =
            children(faces, "input").filter_map(|input| Some((number(input, "offset")?, len(input)))).collect();
        let stride = inputs.iter().map(|(offset, _)| offset.saturating_add(1)).max().unwrap_or(1);
        children(faces, "p").flat_map(|list| list.text().unwrap_or_default().split_whitespace().enumerate()).all(
            |(place, word)| {
                let lens = inputs.iter().filter(|(offset, _)| *offset == place % stride).filter_map(|(_, len)| *len);
                lens.min().zip(word.parse::<usize>().ok()).is_none_or(|(len, index)| index < len)
            },
        )
    })
}

fn children<'a>(node: Node<'a, 'a>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

/// What an element adds to the place of its node.
fn transform(element: Node) -> Result<DAffine3, String> {
    let tag = element.tag_name().name();
    if !["matrix", "translate", "rotate", "scale", "lookat", "skew"].contains(&tag) {
        return Ok(DAffine3::IDENTITY);
    }
    let words = element.text().unwrap_or_default().split_whitespace();
    let numbers: Vec<f64> =
        words.map(|word| word.replace(',', ".").parse()).collect::<Result<_, _>>().unwrap_or_default();
    match (tag, &numbers[..]) {
        ("matrix", rows) if rows.len() == 16 => Ok(DAffine3::from_mat4(DMat4::from_cols_slice(rows).transpose())),
        ("translate", &[x, y, z]) => Ok(DAffine3::from_translation(DVec3::new(x, y, z))),
        ("scale", &[x, y, z]) => Ok(DAffine3::from_scale(DVec3::new(x, y, z))),
        ("rotate", &[x, y, z, degrees]) => {
            let axis = DVec3::new(x, y, z).try_normalize();
            Ok(axis.map_or(DAffine3::IDENTITY, |axis| DAffine3::from_axis_angle(axis, degrees.to_radians())))
        }
        _ => Err(format!("a <{tag}> of its scene cannot be read")),
    }
}
