//! The picture as one SVG document: a panel for each join.
//!
//! It refers to no font file, style sheet or script. Each panel brings its own paper, so it reads alike on any page.

mod canvas;
mod columns;
mod hypergraph;

use super::labels::clipped;
use super::layout::{Point, point};
use super::palette::{FAINT, INK, PAPER, RULE};
use crate::explanation::Explanation;
use crate::join::Join;
use crate::numbers::width;
use canvas::{Canvas, Font, Stroke};

/// Of a longer program, the last joins are drawn.
const MAX_PANELS: usize = 24;

/// A hypergraph that is wider than this has the expression tree below it, and not beside it.
const MAX_WIDTH_BESIDE: f64 = 560.0;

const MAX_NAME_COLUMNS: usize = 40;
const MARGIN: f64 = 22.0;
const COLUMN_GAP: f64 = 34.0;
const ASIDE: Font = Font::plain(12.0, FAINT);

impl Explanation {
    /// The picture as a self-contained SVG document.
    pub fn to_svg(&self) -> String {
        let joins: Vec<&Join> = self.joins().collect();
        let hidden = joins.len().saturating_sub(MAX_PANELS);
        let notice = match hidden {
            _ if joins.is_empty() => Some("The program joins nothing.".to_owned()),
            0 => None,
            _ => Some(format!("The last {MAX_PANELS} of {} joins.", joins.len())),
        };
        let mut panels = Vec::from_iter(notice.map(note));
        for (number, join) in joins.iter().enumerate().skip(hidden) {
            let which =
                if joins.len() > 1 { format!("join {} of {}, ", number + 1, joins.len()) } else { String::new() };
            panels.push(panel(join, &(which + &join.algebra())));
        }

        let (mut canvas, mut corner, margins) = (Canvas::default(), point(0.5, 0.5), point(MARGIN, MARGIN));
        let width = panels.iter().map(|panel| panel.size.x).fold(0.0, f64::max);
        for panel in &panels {
            let size = point(width.ceil(), panel.size.y.ceil()) + margins * 2.0;
            canvas.rectangle(corner, size, 12.0, PAPER, Stroke::solid(RULE, 1.0));
            canvas.place(corner + margins, panel);
            corner.y += size.y + 12.0;
        }
        canvas.document(
            &self.main_join().map_or("A plan".to_owned(), |join| format!("The plan of {}", join.physical.rule.name)),
        )
    }
}

fn note(text: String) -> Canvas {
    let mut canvas = Canvas::default();
    canvas.text(point(0.0, 6.0), ASIDE, &text);
    canvas
}

fn titled(title: &str, part: &Canvas) -> Canvas {
    let mut canvas = Canvas::default();
    canvas.text(point(0.0, 6.0), Font::bold(11.0, FAINT), title);
    canvas.place(point(0.0, 24.0), part);
    canvas
}

fn panel(join: &Join, subtitle: &str) -> Canvas {
    let graph = titled("HYPERGRAPH", &hypergraph::draw(&join.graph()));
    let mut body = Canvas::default();
    body.place(Point::default(), &graph);
    let is_wide = graph.size.x > MAX_WIDTH_BESIDE;
    let corner = if is_wide { point(0.0, graph.size.y + COLUMN_GAP) } else { point(graph.size.x + COLUMN_GAP, 0.0) };
    body.place(corner, &titled("EXPRESSION TREE", &columns::tree(join)));
    body.place(point(body.size.x + COLUMN_GAP, 0.0), &titled("STEPS", &columns::steps(join)));

    let mut canvas = heading(join, subtitle, body.size.x);
    let (top, right) = (canvas.size.y + 14.0, canvas.size.x.max(body.size.x));
    canvas.lines(&[[point(0.0, top), point(right, top)]], Stroke::solid(RULE, 1.0), 1.0);
    canvas.place(point(0.0, top + 16.0), &body);
    canvas
}

/// The rule and its widths, above as much of its ordering as fits in `room`.
fn heading(join: &Join, subtitle: &str, room: f64) -> Canvas {
    let (mut canvas, physical) = (Canvas::default(), &join.physical);
    let name = canvas.text(point(0.0, 8.0), Font::bold(18.0, INK), &clipped(&physical.rule.name, MAX_NAME_COLUMNS));
    let algebra = canvas.text(name + point(12.0, 2.0), ASIDE, subtitle);
    let (mut widths, mut at) = (Canvas::default(), point(0.0, 10.0));
    for (label, value) in
        [("FAQ-width", join.widths.faq), ("this ordering", join.widths.ordering), ("as written", join.widths.written)]
    {
        at = widths.text(at, ASIDE, label) + point(8.0, 0.0);
        at = widths.text(at, Font::bold(15.0, INK), &width(value)) + point(24.0, 0.0);
    }
    canvas.place(point((room - widths.size.x).max(algebra.x + COLUMN_GAP), 0.0), &widths);

    let (ordering, room) = (&physical.plan.ordering, canvas.size.x - ASIDE.width("and 1000 more"));
    let mut at =
        canvas.text(point(0.0, 42.0), ASIDE, if ordering.is_empty() { "" } else { "ordering" }) + point(12.0, 0.0);
    for (position, &var) in ordering.iter().enumerate() {
        let name = clipped(&join.names[var.index()], MAX_NAME_COLUMNS);
        let size = hypergraph::variable_size(&name, 22.0);
        if at.x + size.x > room {
            canvas.text(at, ASIDE, &format!("and {} more", ordering.len() - position));
            break;
        }
        hypergraph::variable(&mut canvas, (at + point(size.x / 2.0, 0.0), size), &name, join.aggregate(var));
        at.x += size.x + 7.0;
    }
    canvas
}
