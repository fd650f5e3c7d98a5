//! Places the nodes of a graph so that distances on the page follow those along its links.
//!
//! Pairs of nodes are moved towards their distance one at a time, in random order and by ever less. The numbers are
//! seeded, and only operations that IEEE 754 rounds exactly are used, so every machine draws the same picture.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::{Add, Mul, Sub};

/// Enough for the moves to shrink from the whole graph's size to a hundredth of a link.
const ROUNDS: usize = 64;

/// The moves of pairs for further starts, which small graphs need to find their symmetric drawing.
const RESTART_MOVES: usize = 400_000;
const MAX_STARTS: usize = 12;

/// A drawing that is shorter than this many links has its long side upright.
const MAX_STANDING: f64 = 6.0;

/// A drawing that is longer than this many links is folded, if it is thin.
const MAX_STRIP: f64 = 8.0;

/// Distances beyond a link count for this much more. The tension pulls paths straight.
const TENSION: f64 = 0.15;

/// How far a node keeps from the links of others, in drawings of up to this many links. Larger ones have no such room.
const CLEARANCE: f64 = 0.22;
const MAX_CLEARED_LINKS: usize = 60;

/// The length of a link between two variables.
pub(super) const UNIT: u32 = 100;

/// Two nodes, and how far apart they should be.
pub(super) type Link = (usize, usize, u32);

#[derive(Clone, Copy)]
struct Pair {
    first: usize,
    second: usize,
    distance: f64,
    /// How much an error in the distance matters.
    weight: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
}

pub(super) fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Add for Point {
    type Output = Point;
    fn add(self, other: Point) -> Point {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Point;
    fn sub(self, other: Point) -> Point {
        point(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Point;
    fn mul(self, factor: f64) -> Point {
        point(self.x * factor, self.y * factor)
    }
}

impl Point {
    /// Never 0, so that it can divide.
    pub(super) fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt().max(1e-9)
    }
}

/// The top left corner and the size of the box around some points.
pub(super) fn extent(points: impl IntoIterator<Item = Point>) -> (Point, Point) {
    let widen = |(low, high): (Point, Point), (at, _): (Point, Point)| {
        (point(low.x.min(at.x), low.y.min(at.y)), point(high.x.max(at.x), high.y.max(at.y)))
    };
    let (low, high) = points.into_iter().map(|at| (at, at)).reduce(widen).unwrap_or_default();
    (low, high - low)
}

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (((self.0 >> 32) * limit as u64) >> 32) as usize
    }
}

/// A place for each node, in lengths of a [`UNIT`]. The work is quadratic in their number.
pub(super) fn place(nodes: usize, links: &[Link]) -> Vec<Point> {
    let (mut pairs, mut random) = (distances(nodes, links), Random(1));
    let starts = (RESTART_MOVES / (ROUNDS * pairs.len()).max(1)).clamp(1, MAX_STARTS);
    let drawings = (0..starts).map(|_| relaxed(nodes, &mut pairs, &mut random));
    let (_, best) = drawings.min_by(|left, right| left.0.total_cmp(&right.0)).expect("there is a start");
    folded(upright(&cleared(best, links), links))
}

/// Each pair of nodes with its distance along the links. Parts that no link joins lie just beyond each other's reach.
fn distances(nodes: usize, links: &[Link]) -> Vec<Pair> {
    let mut neighbours = vec![vec![]; nodes];
    for &(first, second, length) in links {
        neighbours[first].push((second, length));
        neighbours[second].push((first, length));
    }
    let from = |start: usize| {
        let (mut found, mut waiting) = (vec![None; nodes], BinaryHeap::from([(Reverse(0), start)]));
        while let Some((Reverse(distance), node)) = waiting.pop() {
            if found[node].is_none() {
                found[node] = Some(distance);
                let open = neighbours[node].iter().filter(|&&(next, _)| found[next].is_none());
                waiting.extend(open.map(|&(next, length)| (Reverse(distance + length), next)));
            }
        }
        found
    };
    let table: Vec<Vec<Option<u32>>> = (0..nodes).map(from).collect();
    let reach: Vec<u32> = table.iter().map(|row| row.iter().flatten().copied().max().unwrap_or(0)).collect();
    let pair = |first: usize, second: usize| {
        let length = table[first][second].unwrap_or((reach[first] + reach[second]) / 2 + UNIT * 3 / 4);
        let distance = (f64::from(length) + TENSION * f64::from(length.saturating_sub(UNIT))) / f64::from(UNIT);
        // The many pairs of a hub's neighbours would otherwise outweigh its links, and push some onto the others.
        let hold = if length <= UNIT { (neighbours[first].len().max(neighbours[second].len()) / 3).max(1) } else { 1 };
        Pair { first, second, distance, weight: hold as f64 / (distance * distance) }
    };
    (0..nodes).flat_map(|second| (0..second).map(move |first| pair(first, second))).collect()
}

/// A drawing from a random start, and how far it strains the distances.
fn relaxed(nodes: usize, pairs: &mut [Pair], random: &mut Random) -> (f64, Vec<Point>) {
    let mut places: Vec<Point> =
        (0..nodes).map(|_| point(random.below(1000) as f64, random.below(1000) as f64) * 1e-3).collect();
    let mut rate = pairs.iter().map(|pair| 1.0 / pair.weight).fold(1.0, f64::max);
    // Six square roots make the 64th root, by which the rate falls to its last value in as many rounds.
    let decay = (0..ROUNDS.ilog2()).fold(0.005 / rate, |ratio: f64, _| ratio.sqrt());
    for _ in 0..ROUNDS {
        (1..pairs.len()).for_each(|last| pairs.swap(last, random.below(last + 1)));
        for &Pair { first, second, distance, weight } in &*pairs {
            let gap = places[first] - places[second];
            let shift = gap * ((rate * weight).min(1.0) * (1.0 - distance / gap.length()) / 2.0);
            (places[first], places[second]) = (places[first] - shift, places[second] + shift);
        }
        rate *= decay;
    }
    let strain = |pair: &Pair| {
        let error = (places[pair.first] - places[pair.second]).length() - pair.distance;
        pair.weight * error * error
    };
    (pairs.iter().map(strain).sum(), places)
}

/// Moves nodes off the links that pass through them, which would seem to end there.
fn cleared(mut places: Vec<Point>, links: &[Link]) -> Vec<Point> {
    let rounds = if links.len() <= MAX_CLEARED_LINKS { ROUNDS } else { 0 };
    for &(first, second, _) in links.iter().cycle().take(rounds * links.len()) {
        for node in (0..places.len()).filter(|&node| node != first && node != second) {
            let (span, offset) = (places[second] - places[first], places[node] - places[first]);
            let along = span * (1.0 / span.length());
            let (ahead, aside) = (offset.x * along.x + offset.y * along.y, offset.y * along.x - offset.x * along.y);
            if (0.0..span.length()).contains(&ahead) && aside.abs() < CLEARANCE {
                let shift = point(-along.y, along.x) * (CLEARANCE.copysign(aside) - aside) * 0.1;
                places[node] = places[node] + shift;
                [first, second].into_iter().for_each(|end| places[end] = places[end] - shift * 0.5);
            }
        }
    }
    places
}

/// The drawing turned so that it takes little room and some link is level, with the first node towards the top left.
fn upright(places: &[Point], links: &[Link]) -> Vec<Point> {
    let turned = |along: Point| -> Vec<Point> {
        let Point { x: cos, y: sin } = along * (1.0 / along.length());
        places.iter().map(|at| point(at.x * cos + at.y * sin, at.y * cos - at.x * sin)).collect()
    };
    let room = |drawing: &[Point]| {
        let (_, size) = extent(drawing.iter().copied());
        (size.x + 1.0) * (size.y + 1.0)
    };
    let drawings = links.iter().map(|&(first, second, _)| turned(places[first] - places[second]));
    let mut best = drawings.min_by(|left, right| room(left).total_cmp(&room(right))).unwrap_or_else(|| places.to_vec());
    let (corner, size) = extent(best.iter().copied());
    // A small drawing stands beside the tall column of steps, and a large one lies, so that it can be folded.
    let stands = size.x.max(size.y) < MAX_STANDING && (size.x - size.y).abs() > 0.25;
    let swaps = if stands { size.x > size.y } else { size.y > size.x + 0.25 };
    let first = best.first().map_or(corner, |&first| first - corner);
    let mirrored = |at: f64, first: f64, size: f64| if 2.0 * first > size { size - at } else { at };
    for at in &mut best {
        let (x, y) = (mirrored(at.x - corner.x, first.x, size.x), mirrored(at.y - corner.y, first.y, size.y));
        *at = if swaps { point(y, x) } else { point(x, y) };
    }
    best
}

/// A long thin drawing, such as a path's, cut into rows that run to and fro.
fn folded(places: Vec<Point>) -> Vec<Point> {
    // A slight bend makes a long strip look thick, so it is measured from its own middle.
    let straightened = |at: &Point| {
        let near = || places.iter().filter(|other| (other.x - at.x).abs() < 3.0);
        point(at.x, at.y - near().map(|other| other.y).sum::<f64>() / near().count() as f64)
    };
    let strip: Vec<Point> = places.iter().map(straightened).collect();
    let (_, size) = extent(strip.iter().copied());
    let pitch = size.y + 1.0;
    let length = (2.0 * size.x * pitch).sqrt().max(MAX_STRIP);
    let fold = |at: &Point| {
        let (row, along) = ((at.x / length).floor(), at.x % length);
        if row % 2.0 == 0.0 { point(along, row * pitch + at.y) } else { point(length - along, row * pitch - at.y) }
    };
    if size.x > 1.5 * length { strip.iter().map(fold).collect() } else { places }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grid_is_drawn_flat_with_even_links() {
        let across = (0..40).filter(|node| node % 8 < 7).map(|node| (node, node + 1, UNIT));
        let links: Vec<Link> = across.chain((0..32).map(|node| (node, node + 8, UNIT))).collect();
        let places = place(40, &links);
        let apart = |first: usize, second: usize| (places[first] - places[second]).length();
        assert!(links.iter().all(|&(first, second, _)| apart(first, second) < 1.7));
        assert!((0..40).all(|second| (0..second).all(|first| apart(first, second) > 0.8)));
    }

    #[test]
    fn a_node_on_a_link_of_others_is_moved_off_it() {
        let places = cleared(vec![point(0.0, 0.0), point(2.0, 0.0), point(1.0, 0.0)], &[(0, 1, UNIT)]);
        assert!((places[2].y - places[0].y).abs() > 0.9 * CLEARANCE, "{places:?}");
    }

    #[test]
    fn a_long_path_is_folded() {
        let links: Vec<Link> = (0..99).map(|node| (node, node + 1, UNIT)).collect();
        let (_, size) = extent(place(100, &links));
        assert!(size.x < 25.0 && size.y < 25.0, "{size:?}");
    }
}
