//! Shapes and text as SVG elements. Nothing else writes markup, so all text is escaped here.

use crate::picture::labels::{columns, escaped};
use crate::picture::layout::{Point, point};

/// The advance of a character in the usual monospaced fonts, as a share of their size.
const ADVANCE: f64 = 0.605;

const FONTS: &str = "'DejaVu Sans Mono', Menlo, Consolas, 'Liberation Mono', monospace";

#[derive(Clone, Copy)]
pub(super) struct Font {
    pub(super) size: f64,
    pub(super) colour: &'static str,
    pub(super) is_bold: bool,
}

impl Font {
    pub(super) const fn plain(size: f64, colour: &'static str) -> Font {
        Font { size, colour, is_bold: false }
    }

    pub(super) const fn bold(size: f64, colour: &'static str) -> Font {
        Font { size, colour, is_bold: true }
    }

    pub(super) fn width(self, text: &str) -> f64 {
        columns(text) as f64 * self.size * ADVANCE
    }
}

#[derive(Clone, Copy)]
pub(super) struct Stroke {
    pub(super) colour: &'static str,
    pub(super) width: f64,
    pub(super) is_dashed: bool,
}

impl Stroke {
    pub(super) const fn solid(colour: &'static str, width: f64) -> Stroke {
        Stroke { colour, width, is_dashed: false }
    }

    fn attributes(self) -> String {
        let dashes = if self.is_dashed { r#" stroke-dasharray="4 5""# } else { "" };
        format!(r#"stroke="{}" stroke-width="{}"{dashes}"#, self.colour, self.width)
    }
}

fn markup(text: &str) -> String {
    escaped(text, |character| match character {
        '<' => Some("&lt;"),
        '>' => Some("&gt;"),
        '&' => Some("&amp;"),
        _ => None,
    })
}

/// A part of a picture, which lies between the origin and its `size`.
#[derive(Default)]
pub(super) struct Canvas {
    elements: String,
    pub(super) size: Point,
}

impl Canvas {
    fn add(&mut self, element: &str, reach: Point) {
        self.elements.extend([element, "\n"]);
        self.size = point(self.size.x.max(reach.x), self.size.y.max(reach.y));
    }

    pub(super) fn rectangle(&mut self, corner: Point, size: Point, radius: f64, fill: &str, stroke: Stroke) {
        let place = format!(r#"x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}""#, corner.x, corner.y, size.x, size.y);
        self.add(&format!(r#"<rect {place} rx="{radius}" fill="{fill}" {}/>"#, stroke.attributes()), corner + size);
    }

    /// Lines through each list of points. Where translucent ones overlap they get no darker.
    pub(super) fn lines(&mut self, lines: &[impl AsRef<[Point]>], stroke: Stroke, opacity: f64) {
        let (mut path, mut reach) = (String::new(), Point::default());
        for (position, at) in lines.iter().flat_map(|line| line.as_ref().iter().enumerate()) {
            path += &format!("{}{:.1} {:.1}", if position == 0 { 'M' } else { 'L' }, at.x, at.y);
            reach = point(reach.x.max(at.x), reach.y.max(at.y));
        }
        let opacity = if opacity < 1.0 { format!(r#" opacity="{opacity}""#) } else { String::new() };
        self.add(&format!(r#"<path d="{path}" fill="none" {}{opacity}/>"#, stroke.attributes()), reach);
    }

    /// Text that starts at `left`, which is level with its middle. Gives where it ends.
    pub(super) fn text(&mut self, left: Point, font: Font, text: &str) -> Point {
        self.anchored(left, "", font, text);
        let right = left + point(font.width(text), 0.0);
        self.size.x = self.size.x.max(right.x);
        right
    }

    pub(super) fn centred_text(&mut self, centre: Point, font: Font, text: &str) {
        self.anchored(centre, r#" text-anchor="middle""#, font, text);
    }

    fn anchored(&mut self, at: Point, anchor: &str, Font { size, colour, is_bold }: Font, text: &str) {
        if !text.is_empty() {
            let weight = if is_bold { r#" font-weight="bold""# } else { "" };
            let place = format!(r#"x="{:.1}" y="{:.1}"{anchor}"#, at.x, at.y + 0.35 * size);
            let element =
                format!(r#"<text {place} font-size="{size}" fill="{colour}"{weight}>{}</text>"#, markup(text));
            self.add(&element, at + point(0.0, size / 2.0));
        }
    }

    pub(super) fn with_tooltip(&mut self, tooltip: &str, draw: impl FnOnce(&mut Canvas)) {
        self.elements += &format!("<g><title>{}</title>\n", markup(tooltip));
        draw(self);
        self.elements += "</g>\n";
    }

    pub(super) fn place(&mut self, corner: Point, part: &Canvas) {
        let group = format!("<g transform=\"translate({:.0} {:.0})\">\n{}</g>", corner.x, corner.y, part.elements);
        self.add(&group, corner + part.size);
    }

    pub(super) fn document(&self, title: &str) -> String {
        let (width, height) = (self.size.x.ceil() + 1.0, self.size.y.ceil() + 1.0);
        let frame = format!(r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}""#);
        let style = format!(r#"font-family="{FONTS}" stroke-linecap="round" stroke-linejoin="round""#);
        let head = format!(r#"<svg xmlns="http://www.w3.org/2000/svg" role="img" {frame} {style}>"#);
        format!("{head}\n<title>{}</title>\n{}</svg>\n", markup(title), self.elements)
    }
}
