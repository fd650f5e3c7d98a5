//! Draws the expression tree as cards within cards, and the steps as a column of cards with arrows between them.

use std::cmp::Reverse;

use super::canvas::{Canvas, Font, Stroke};
use crate::join::Join;
use crate::picture::cards::{Card, steps_read, widest};
use crate::picture::layout::{Point, point};
use crate::picture::palette::{EDGE, FAINT, INK, colours};

/// A picture is an overview: beyond these numbers it says how many it leaves out.
const MAX_TREE_CARDS: usize = 20;
const MAX_STEP_CARDS: usize = 8;
const MAX_FUSED_CARDS: usize = 6;

const PADDING: f64 = 10.0;
const GAP: f64 = 8.0;
const LINE_HEIGHT: f64 = 17.0;
const LABEL_WIDTH: f64 = 56.0;
const LANE_WIDTH: f64 = 7.0;
const TITLE: Font = Font::bold(13.0, INK);
const BODY: Font = Font::plain(12.0, INK);
const ASIDE: Font = Font::plain(12.0, FAINT);

impl Card {
    fn label_width(&self) -> f64 {
        if self.lines.iter().all(|(label, _)| label.is_empty()) { 0.0 } else { LABEL_WIDTH }
    }

    fn width(&self) -> f64 {
        let note = if self.note.is_empty() { 0.0 } else { BODY.width(&self.note) + 2.0 * GAP };
        let titles =
            self.title.iter().enumerate().map(|(row, text)| TITLE.width(text) + if row == 0 { note } else { 0.0 });
        let lines = self.lines.iter().map(|(_, text)| self.label_width() + BODY.width(text));
        titles.chain(lines).chain(self.children.iter().map(Card::width)).fold(0.0, f64::max) + 2.0 * PADDING
    }

    fn height(&self) -> f64 {
        let children: f64 = self.children.iter().map(|child| GAP + child.height()).sum();
        (self.title.len() + self.lines.len()) as f64 * LINE_HEIGHT + children + 2.0 * GAP
    }

    fn draw(&self, canvas: &mut Canvas, corner: Point, width: f64) {
        let (colours, is_gap) = (colours(self.aggregate), self.title.is_empty());
        let border = Stroke { is_dashed: is_gap, ..Stroke::solid(if is_gap { EDGE } else { colours.strong }, 1.0) };
        canvas.rectangle(corner, point(width, self.height()), 7.0, if is_gap { "none" } else { colours.tint }, border);
        let mut at = corner + point(PADDING, GAP + LINE_HEIGHT / 2.0);
        let note = Font { colour: colours.strong, ..BODY };
        canvas.text(point(corner.x + width - PADDING - note.width(&self.note), at.y), note, &self.note);
        for text in &self.title {
            canvas.text(at, Font { colour: colours.strong, ..TITLE }, text);
            at.y += LINE_HEIGHT;
        }
        for (label, text) in &self.lines {
            canvas.text(at, ASIDE, label);
            canvas.text(at + point(self.label_width(), 0.0), if is_gap { ASIDE } else { BODY }, text);
            at.y += LINE_HEIGHT;
        }
        at.y += GAP - LINE_HEIGHT / 2.0;
        for child in &self.children {
            child.draw(canvas, at, width - 2.0 * PADDING);
            at.y += child.height() + GAP;
        }
    }

    fn count(&self) -> usize {
        1 + self.children.iter().map(Card::count).sum::<usize>()
    }

    /// Keeps `left` of the cards within it, at any depth.
    fn keep_fused(&mut self, left: &mut usize) {
        let kept = self.children.len().min(*left);
        let dropped: usize = self.children.drain(kept..).map(|child| child.count()).sum();
        *left -= kept;
        self.children.iter_mut().for_each(|child| child.keep_fused(left));
        self.children.extend((dropped > 0).then(|| Card::gap(format!("{dropped} more fused"))));
    }
}

fn subtree(join: &Join, node: usize, left: &mut usize) -> Card {
    let (mut card, children) = (join.node_card(node), &join.tree.children[node]);
    let shown = children.len().min(*left);
    *left -= shown;
    card.children.extend(children[..shown].iter().map(|&child| subtree(join, child, left)));
    card.children.extend((shown < children.len()).then(|| Card::gap(format!("{} more", children.len() - shown))));
    card
}

pub(super) fn tree(join: &Join) -> Canvas {
    let (mut canvas, mut left) = (Canvas::default(), MAX_TREE_CARDS);
    let card = subtree(join, join.tree.top(), &mut left);
    card.draw(&mut canvas, Point::default(), card.width());
    canvas
}

/// The cards of the steps, each with its number. Of a long plan they are the widest few and the last, and the gaps.
fn step_cards(join: &Join) -> Vec<(Option<usize>, Card)> {
    let count = join.bounds.len();
    let mut shown: Vec<usize> = (0..count).collect();
    if count > MAX_STEP_CARDS {
        shown.sort_by_key(|&step| (step + 1 < count, Reverse(widest(&join.bounds[step]))));
        shown.truncate(MAX_STEP_CARDS / 2);
        shown.sort_unstable();
    }
    let (mut cards, mut next, fused) = (vec![], 0, (MAX_FUSED_CARDS / shown.len().max(1)).max(2));
    for step in shown {
        if let Some(width) = join.bounds[next..step].iter().map(widest).max() {
            let which = if next + 1 == step { format!("#{step}") } else { format!("#{} to #{step}", next + 1) };
            cards.push((None, Card::gap(format!("{which}: width up to {width}"))));
        }
        let (mut card, mut left) = (join.step_card(step), fused);
        card.keep_fused(&mut left);
        cards.push((Some(step), card));
        next = step + 1;
    }
    cards.extend(join.bags_card().map(|card| (None, card)));
    cards
}

pub(super) fn steps(join: &Join) -> Canvas {
    let (mut canvas, cards) = (Canvas::default(), step_cards(join));
    let width = cards.iter().map(|(_, card)| card.width()).fold(0.0, f64::max);
    let (mut top, mut bottoms, mut lanes) = (0.0, Vec::<(usize, f64)>::new(), Vec::<f64>::new());
    for (step, card) in &cards {
        card.draw(&mut canvas, point(0.0, top), width);
        let read = step.map_or(vec![], |step| steps_read(&join.physical.plan.steps[step]));
        // An arrow runs down the right, in the nearest lane that is free from its start on. Those to one step merge.
        let taken = lanes.clone();
        for &(_, bottom) in bottoms.iter().rev().filter(|(earlier, _)| read.contains(earlier)) {
            let (start, end) = (point(width + 1.0, bottom - 12.0), point(width + 2.0, top + 16.0));
            let lane = taken.iter().position(|&until| until < start.y).unwrap_or(taken.len());
            lanes.resize(lanes.len().max(lane + 1), 0.0);
            lanes[lane] = end.y;
            let x = width + (lane + 2) as f64 * LANE_WIDTH;
            let head = vec![end + point(5.0, -4.0), end, end + point(5.0, 4.0)];
            canvas.lines(&[vec![start, point(x, start.y), point(x, end.y), end], head], Stroke::solid(EDGE, 1.5), 1.0);
        }
        bottoms.extend(step.map(|step| (step, top + card.height())));
        top += card.height() + GAP;
    }
    canvas
}
