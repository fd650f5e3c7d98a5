//! XMLBIF, old and new, and GeNIe's `.xdsl`.

use roxmltree::{Document, Node, ParsingOptions};

use super::bayesian::{Name, Network};
use super::model::{Model, weight};
use crate::excerpt;
use crate::words::Fault;

fn is(node: &Node, tags: &[&str]) -> bool {
    tags.iter().any(|tag| node.tag_name().name().eq_ignore_ascii_case(tag))
}

fn children<'a>(node: Node<'a, '_>, tags: &'static [&str]) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(|child| is(child, tags))
}

fn name<'a>(node: Node<'a, '_>) -> Name<'a> {
    let mut texts = node.descendants().filter(Node::is_text).filter_map(|node| Some(node.text()?.trim()));
    (texts.find(|text| !text.is_empty()).unwrap_or_default(), node.range().start)
}

/// The words of some elements, between which there may be comments.
fn words<'a>(node: Node<'a, '_>, tags: &'static [&str]) -> impl Iterator<Item = Name<'a>> {
    let texts = children(node, tags).flat_map(|element| element.children()).filter(Node::is_text).map(name);
    texts.flat_map(|(text, at)| text.split_whitespace().map(move |word| (word, at)))
}

fn weights(node: Node, tags: &'static [&str]) -> Result<Vec<f64>, Fault> {
    words(node, tags).map(|(word, at)| weight(word).map_err(|problem| Fault::new(at, problem))).collect()
}

fn only<'a>(node: Node<'a, '_>, tags: &'static [&str]) -> Result<Name<'a>, Fault> {
    match Vec::from_iter(children(node, tags))[..] {
        [only] => Ok(name(only)),
        _ => Err(Fault::new(node.range().start, format!("this element must have one <{}>", tags[0]))),
    }
}

fn unsupported(node: Node, kind: &str) -> Fault {
    Fault::new(
        node.range().start,
        format!("a node of the kind `{}` is not supported, only discrete chance nodes", excerpt(kind)),
    )
}

fn xmlbif(root: Node) -> Result<Model, Fault> {
    let mut network = Network::default();
    for variable in root.descendants().filter(|element| is(element, &["VARIABLE"])) {
        let kind = variable
            .attributes()
            .find(|attribute| attribute.name().eq_ignore_ascii_case("type"))
            .map(|attribute| attribute.value());
        if let Some(kind) = kind.filter(|kind| ["decision", "utility"].contains(&kind.to_lowercase().as_str())) {
            return Err(unsupported(variable, kind));
        }
        let states = children(variable, &["OUTCOME", "VALUE"]).map(|state| name(state).0.to_owned());
        network.declare(only(variable, &["NAME"])?, states.collect())?;
    }
    for table in root.descendants().filter(|element| is(element, &["DEFINITION", "PROBABILITY"])) {
        let family = network.family(only(table, &["FOR"])?, &Vec::from_iter(children(table, &["GIVEN"]).map(name)))?;
        network.define(family, weights(table, &["TABLE"])?, is(&table, &["PROBABILITY"]))?;
    }
    network.finish()
}

fn genie(root: Node) -> Result<Model, Fault> {
    fn id<'a>(node: Node<'a, '_>) -> Result<Name<'a>, Fault> {
        let at = node.range().start;
        Ok((node.attribute("id").ok_or_else(|| Fault::new(at, "this element has no `id`"))?, at))
    }
    if let Some(dynamic) = children(root, &["dynamic"]).next() {
        return Err(Fault::new(dynamic.range().start, "a dynamic network must be unrolled first"));
    }
    let (mut network, nodes) = (Network::default(), children(root, &["nodes"]).flat_map(|element| element.children()));
    let nodes = Vec::from_iter(nodes.filter(Node::is_element));
    for &node in &nodes {
        if !is(&node, &["cpt", "deterministic"]) {
            return Err(unsupported(node, node.tag_name().name()));
        }
        network.declare(
            id(node)?,
            children(node, &["state"]).map(|state| Ok(id(state)?.0.to_owned())).collect::<Result<_, _>>()?,
        )?;
    }
    let is_by_agrum =
        root.descendants().any(|element| element.attribute("app").is_some_and(|app| app.starts_with("aGrUM")));
    for node in nodes {
        let parents = Vec::from_iter(words(node, &["parents"]));
        if is_by_agrum && parents.len() > 1 {
            let problem =
                "aGrUM wrote this file, and may order the rows of several parents otherwise than GeNIe; save it as BIF";
            return Err(Fault::new(node.range().start, problem));
        }
        let family = network.family(id(node)?, &parents)?;
        let mut weights = weights(node, &["probabilities"])?;
        if is(&node, &["deterministic"]) {
            network.admit(&family)?;
            let states = &network.members(&family).pop().expect("a family has a child").states;
            for (result, at) in words(node, &["resultingstates"]).take(family.rows + 1) {
                let known = states.iter().position(|state| state == result);
                let known =
                    known.ok_or_else(|| Fault::new(at, format!("the node has no state `{}`", excerpt(result))))?;
                weights.extend((0..states.len()).map(|state| f64::from(state == known)));
            }
        }
        network.define(family, weights, false)?;
    }
    network.finish()
}

/// The encoding that the first line of XML declares. That line is then ASCII, so it cannot be UTF-16.
pub(super) fn declared_encoding(start: &[u8]) -> Option<&str> {
    let (declaration, _) = start.utf8_chunks().next()?.valid().strip_prefix("<?xml")?.split_once("?>")?;
    declaration
        .split_once("encoding")?
        .1
        .split(['"', '\''])
        .nth(1)
        .filter(|name| !name.to_lowercase().starts_with("utf"))
}

pub(super) fn parse(text: &str) -> Result<Model, Fault> {
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text, options).map_err(|error| {
        let at = text.split_inclusive('\n').take(error.pos().row as usize - 1).map(str::len).sum();
        Fault::new(at, format!("the XML is not well formed: {}", crate::printable(&error.to_string())))
    })?;
    let root = document.root_element();
    if is(&root, &["smile"]) { genie(root) } else { xmlbif(root) }
}
