//! Draws a hypergraph. A factor of two variables is a line, and a wider one a band that reaches round its variables.

use faq_plan::Aggregate;

use super::canvas::{Canvas, Font, Stroke};
use crate::picture::graph::{Edge, Graph};
use crate::picture::layout::{Link, Point, UNIT, extent, place, point};
use crate::picture::palette::{EDGE, FAINT, FILTER, HYPEREDGES, INK, PAPER, RULE, colours};
use crate::wording::keyword;

/// The layout is quadratic in the nodes, and nobody could read more of them.
const MAX_NODES: usize = 1_000;
const MAX_LINKS: usize = 4_000;

/// With more lines than this, their labels would hide them. They keep their tooltips.
const MAX_LABELLED_LINES: usize = 120;

/// A picture is about this large, if that leaves its links between these lengths and its labels have room.
const USUAL_SIZE: f64 = 320.0;
const LINK_LENGTHS: (f64, f64) = (56.0, 140.0);

/// Crowded nodes stretch a picture by no more than this factor.
const MAX_STRETCH: f64 = 4.0;

pub(super) const VARIABLE_HEIGHT: f64 = 30.0;
const BAND_WIDTH: f64 = 44.0;
const LINE_HEIGHT: f64 = 15.0;
const NAME: Font = Font::bold(13.0, INK);
const LABEL: Font = Font::plain(12.0, INK);

/// A box, by its centre and its size.
type Area = (Point, Point);

pub(super) fn variable_size(name: &str, height: f64) -> Point {
    point(height.max(NAME.width(name) + height / 2.0), height)
}

/// A bound variable has its aggregate's colour, and a free one is hollow.
pub(super) fn variable(canvas: &mut Canvas, (centre, size): Area, name: &str, aggregate: Option<Aggregate>) {
    let strong = colours(aggregate).strong;
    let (fill, colour) = if aggregate.is_some() { (strong, PAPER) } else { (PAPER, strong) };
    canvas.rectangle(centre - size * 0.5, size, size.y / 2.0, fill, Stroke::solid(strong, 2.0));
    canvas.centred_text(centre, Font { colour, ..NAME }, name);
}

fn label_size(edge: &Edge) -> Point {
    let width = edge.label.iter().map(|(text, _)| LABEL.width(text)).fold(0.0, f64::max);
    point(width + 10.0, edge.label.len() as f64 * LINE_HEIGHT + 4.0)
}

fn label(canvas: &mut Canvas, (centre, size): Area, edge: &Edge, border: &'static str) {
    canvas.rectangle(centre - size * 0.5, size, 4.0, PAPER, Stroke::solid(border, 1.0));
    for (row, (text, is_filter)) in edge.label.iter().enumerate() {
        let down = (row as f64 + 0.5 - edge.label.len() as f64 / 2.0) * LINE_HEIGHT;
        canvas.centred_text(
            centre + point(0.0, down),
            Font { colour: if *is_filter { FILTER } else { INK }, ..LABEL },
            text,
        );
    }
}

fn stroke(is_filter: bool) -> Stroke {
    if is_filter { Stroke { is_dashed: true, ..Stroke::solid(FILTER, 1.5) } } else { Stroke::solid(EDGE, 2.0) }
}

fn overlap((first, first_size): Area, (second, second_size): Area) -> f64 {
    let (gap, reach) = (first - second, (first_size + second_size) * 0.5);
    (reach.x + 3.0 - gap.x.abs()).max(0.0) * (reach.y + 3.0 - gap.y.abs()).max(0.0)
}

/// The scale at which two points `gap` apart have `room` between them, across or down.
fn scale_for(gap: Point, room: Point) -> f64 {
    (room.x / gap.x.abs()).min(room.y / gap.y.abs())
}

/// The hypergraph with a place for each of its parts.
struct Placed<'a> {
    graph: &'a Graph,
    /// The variables, then the `hubs`.
    nodes: Vec<Area>,
    /// The edges that are not of two variables.
    hubs: Vec<&'a Edge>,
    /// The others, with the place of their labels if they have them.
    lines: Vec<(&'a Edge, Option<Area>)>,
}

impl<'a> Placed<'a> {
    fn new(graph: &'a Graph) -> Option<Placed<'a>> {
        let (lines, hubs): (Vec<&Edge>, Vec<&Edge>) = graph.edges.iter().partition(|edge| edge.vars.len() == 2);
        let of_variables = graph.variables.iter().map(|variable| variable_size(&variable.label, VARIABLE_HEIGHT));
        let sizes: Vec<Point> = of_variables.chain(hubs.iter().map(|hub| label_size(hub))).collect();
        // Filters are slack, so that the tables give the picture its shape.
        let link = |line: &&Edge| (line.vars[0], line.vars[1], if line.is_filter { UNIT * 3 / 2 } else { UNIT });
        let mut links: Vec<Link> = lines.iter().map(link).collect();
        for (hub, node) in hubs.iter().zip(graph.variables.len()..) {
            let length = if hub.vars.len() == 1 { UNIT / 2 } else { UNIT * 2 / 3 };
            links.extend(hub.vars.iter().map(|&var| (var, node, length)));
        }
        if sizes.len() > MAX_NODES || links.len() > MAX_LINKS {
            return None;
        }
        let places = place(sizes.len(), &links);

        let labelled = if lines.len() <= MAX_LABELLED_LINES { &lines[..] } else { &[] };
        let needed = |first: usize, second: usize, between: Point| {
            scale_for(places[first] - places[second], (sizes[first] + sizes[second]) * 0.5 + between)
        };
        let for_labels =
            labelled.iter().map(|line| needed(line.vars[0], line.vars[1], label_size(line) + point(26.0, 26.0)));
        let pairs = (0..sizes.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        let for_nodes = pairs.map(|(first, second)| needed(first, second, point(12.0, 12.0)));
        let (_, size) = extent(places.iter().copied());
        let least = (USUAL_SIZE / size.x.max(size.y)).clamp(LINK_LENGTHS.0, LINK_LENGTHS.1);
        let scale = for_labels.chain(for_nodes).fold(least, f64::max).min(MAX_STRETCH * least);

        let mut areas: Vec<Area> = places.iter().map(|&at| at * scale).zip(sizes.iter().copied()).collect();
        labelled.iter().for_each(|line| areas.push(clearest(line, &areas)));
        let margin = point(1.0, 1.0) * ((BAND_WIDTH - VARIABLE_HEIGHT) / 2.0);
        let (corner, _) = extent(areas.iter().map(|&(centre, size)| centre - size * 0.5 - margin));
        areas.iter_mut().for_each(|(centre, _)| *centre = *centre - corner);
        let labels = areas.split_off(sizes.len()).into_iter().map(Some).chain(std::iter::repeat(None));
        Some(Placed { graph, nodes: areas, hubs, lines: lines.into_iter().zip(labels).collect() })
    }

    fn draw(&self) -> Canvas {
        let (mut canvas, mut bands, mut hubs) = (Canvas::default(), 0, vec![]);
        for (hub, &area) in self.hubs.iter().zip(&self.nodes[self.graph.variables.len()..]) {
            let spokes: Vec<[Point; 2]> = hub.vars.iter().map(|&var| [area.0, self.nodes[var].0]).collect();
            let mut thin = stroke(hub.is_filter);
            if hub.vars.len() > 2 && !hub.is_filter {
                thin = Stroke::solid(HYPEREDGES[bands % HYPEREDGES.len()], 1.5);
                bands += 1;
                canvas.lines(&spokes, Stroke { width: BAND_WIDTH, ..thin }, 0.2);
            }
            canvas.lines(&spokes, thin, 1.0);
            hubs.push((hub, area, thin.colour));
        }
        for (line, _) in &self.lines {
            let ends = [self.nodes[line.vars[0]].0, self.nodes[line.vars[1]].0];
            canvas.with_tooltip(&line.tooltip, |canvas| canvas.lines(&[ends], stroke(line.is_filter), 1.0));
        }
        for (line, area) in self.lines.iter().filter_map(|&(line, area)| Some((line, area?))) {
            canvas.with_tooltip(&line.tooltip, |canvas| label(canvas, area, line, RULE));
        }
        for (hub, area, border) in hubs {
            canvas.with_tooltip(&hub.tooltip, |canvas| label(canvas, area, hub, border));
        }
        for (node, &area) in self.graph.variables.iter().zip(&self.nodes) {
            canvas.with_tooltip(&node.tooltip, |canvas| variable(canvas, area, &node.label, node.aggregate));
        }
        canvas
    }
}

/// The place along a line at which its label hides least of what is there already.
fn clearest(line: &Edge, taken: &[Area]) -> Area {
    let (start, end, size) = (taken[line.vars[0]].0, taken[line.vars[1]].0, label_size(line));
    let hidden = |area: Area| taken.iter().map(|&other| overlap(area, other)).sum::<f64>();
    let places = [0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78].map(|share| (start + (end - start) * share, size));
    places.into_iter().min_by(|&left, &right| hidden(left).total_cmp(&hidden(right))).expect("there are places")
}

fn legend(graph: &Graph) -> Canvas {
    let (mut canvas, mut at, mut shown) = (Canvas::default(), point(0.0, 8.0), vec![]);
    let font = Font::plain(11.0, FAINT);
    for aggregate in graph.variables.iter().map(|variable| variable.aggregate) {
        if !shown.contains(&aggregate) {
            shown.push(aggregate);
            variable(&mut canvas, (at + point(6.0, 0.0), point(10.0, 10.0)), "", aggregate);
            at = canvas.text(at + point(17.0, 0.0), font, aggregate.map_or("free", keyword)) + point(14.0, 0.0);
        }
    }
    if graph.edges.iter().any(|edge| edge.is_filter) {
        canvas.lines(&[[at, at + point(22.0, 0.0)]], stroke(true), 1.0);
        canvas.text(at + point(28.0, 0.0), font, "filter");
    }
    canvas
}

pub(super) fn draw(graph: &Graph) -> Canvas {
    let mut canvas = Placed::new(graph).map_or_else(Canvas::default, |placed| placed.draw());
    if canvas.size == Point::default() && !graph.variables.is_empty() {
        canvas.text(point(0.0, 10.0), LABEL, &format!("{} variables: too large to draw", graph.variables.len()));
    }
    canvas.place(point(0.0, canvas.size.y + 22.0), &legend(graph));
    canvas
}
