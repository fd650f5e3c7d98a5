//! The picture in Graphviz's language: for each join a cluster with its hypergraph, its expression tree and its steps.

use super::cards::{Card, steps_read};
use super::graph::Graph;
use super::labels::{clipped, escaped};
use super::palette::{EDGE, FAINT, FILTER, INK, PAPER, RULE, colours};
use crate::explanation::Explanation;
use crate::join::Join;
use crate::numbers::width;

/// Graphviz refuses a string of more than 16 KB.
const MAX_LINE_COLUMNS: usize = 200;

/// A string with each line ended by `end`. Graphviz reads both backslashes and HTML entities in it.
fn quoted(lines: impl IntoIterator<Item = impl AsRef<str>>, end: &str) -> String {
    let escape = |character| match character {
        '"' => Some("\\\""),
        '\\' => Some("\\\\"),
        '&' => Some("&amp;"),
        _ => None,
    };
    let line = |text: &str| escaped(&clipped(text, MAX_LINE_COLUMNS), escape) + end;
    format!("\"{}\"", lines.into_iter().map(|text| line(text.as_ref())).collect::<String>())
}

struct Dot {
    text: String,
    depth: usize,
}

impl Explanation {
    /// The picture as input for Graphviz's `dot`.
    pub fn to_dot(&self) -> String {
        let mut dot = Dot { text: String::new(), depth: 0 };
        dot.block("digraph plan", |dot| {
            let font = format!("fontname=\"monospace\", fontsize=11, fontcolor=\"{INK}\"");
            dot.line(format!("graph [{font}, bgcolor=\"{PAPER}\", color=\"{RULE}\", style=rounded, labeljust=l];"));
            dot.line(format!("node [{font}, shape=box, style=\"rounded,filled\", fillcolor=\"{PAPER}\", height=0.3];"));
            dot.line(format!("edge [{font}, color=\"{EDGE}\"];"));
            self.joins().enumerate().for_each(|(number, join)| dot.join(&format!("j{number}"), join));
        });
        dot.text
    }
}

impl Dot {
    fn line(&mut self, line: String) {
        self.text += &format!("{}{line}\n", "  ".repeat(self.depth));
    }

    fn block(&mut self, head: &str, body: impl FnOnce(&mut Dot)) {
        self.line(format!("{head} {{"));
        self.depth += 1;
        body(self);
        self.depth -= 1;
        self.line("}".into());
    }

    fn cluster(&mut self, id: &str, label: &[&str], body: impl FnOnce(&mut Dot)) {
        self.block(&format!("subgraph cluster_{id}"), |dot| {
            dot.line(format!("label={};", quoted(label, "\\l")));
            body(dot);
        });
    }

    fn join(&mut self, id: &str, join: &Join) {
        let (physical, widths) = (&join.physical, join.widths);
        let title = format!("rule {}: {}", physical.rule.name, join.algebra());
        let ordering = format!("ordering {}", join.list(&physical.plan.ordering));
        let [faq, chosen, written] = [widths.faq, widths.ordering, widths.written].map(width);
        let widths = format!("FAQ-width {faq}; this ordering {chosen}; as written {written}");
        self.cluster(id, &[&title, &ordering, &widths], |dot| {
            dot.cluster(&format!("{id}_graph"), &["hypergraph"], |dot| dot.graph(id, &join.graph()));
            dot.cluster(&format!("{id}_tree"), &["expression tree"], |dot| dot.tree(id, join));
            dot.cluster(&format!("{id}_steps"), &["steps"], |dot| dot.steps(id, join));
        });
    }

    fn graph(&mut self, id: &str, graph: &Graph) {
        for (number, variable) in graph.variables.iter().enumerate() {
            let (label, tooltip) = (quoted([&variable.label], ""), quoted([&variable.tooltip], ""));
            let look = match colours(variable.aggregate).strong {
                _ if variable.aggregate.is_none() => "peripheries=2".to_owned(),
                strong => format!("color=\"{strong}\", fillcolor=\"{strong}\", fontcolor=\"{PAPER}\""),
            };
            self.line(format!("{id}_v{number} [label={label}, tooltip={tooltip}, shape=ellipse, width=0.4, {look}];"));
        }
        for (number, edge) in graph.edges.iter().enumerate() {
            let label = quoted(edge.label.iter().map(|(text, _)| text), "\\n");
            let named = format!("label={label}, tooltip={}", quoted([&edge.tooltip], ""));
            let look = match edge.is_filter {
                true => format!("style=dashed, color=\"{FILTER}\", fontcolor=\"{FILTER}\""),
                false => format!("color=\"{EDGE}\""),
            };
            if let [first, second] = edge.vars[..] {
                self.line(format!("{id}_v{first} -> {id}_v{second} [dir=none, {named}, {look}];"));
            } else {
                self.line(format!("{id}_f{number} [{named}, {look}];"));
                edge.vars
                    .iter()
                    .for_each(|var| self.line(format!("{id}_f{number} -> {id}_v{var} [dir=none, {look}];")));
            }
        }
    }

    fn tree(&mut self, id: &str, join: &Join) {
        for node in join.tree.top()..join.tree.nodes.len() {
            self.card(&format!("{id}_t{node}"), &join.node_card(node));
            join.tree.children[node]
                .iter()
                .for_each(|child| self.line(format!("{id}_t{node} -> {id}_t{child} [dir=none];")));
        }
    }

    fn steps(&mut self, id: &str, join: &Join) {
        let plan = &join.physical.plan;
        for (number, step) in plan.steps.iter().enumerate() {
            self.card(&format!("{id}_s{number}"), &join.step_card(number));
            steps_read(step).iter().for_each(|read| self.line(format!("{id}_s{read} -> {id}_s{number};")));
        }
        if let Some(bags) = join.bags_card() {
            self.card(&format!("{id}_bags"), &bags);
            plan.bags.iter().for_each(|bag| self.line(format!("{id}_s{} -> {id}_bags [style=dotted];", bag.step.0)));
        }
    }

    fn card(&mut self, id: &str, card: &Card) {
        let is_labelled = card.lines.iter().any(|(label, _)| !label.is_empty());
        let lines =
            card.lines.iter().map(|(label, text)| if is_labelled { format!("{label:7}{text}") } else { text.clone() });
        let note = Some(card.note.clone()).filter(|note| !note.is_empty());
        let label = quoted(card.title.iter().cloned().chain(lines).chain(note), "\\l");
        let colours = colours(card.aggregate);
        self.line(format!("{id} [label={label}, color=\"{}\", fillcolor=\"{}\"];", colours.strong, colours.tint));
        for (number, child) in card.children.iter().enumerate() {
            self.card(&format!("{id}_{number}"), child);
            self.line(format!("{id}_{number} -> {id} [label=\" fused\", fontcolor=\"{FAINT}\", style=dashed];"));
        }
    }
}
