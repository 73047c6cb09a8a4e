//! The few SVG elements that the charts are made of.

use crate::files::printable;

const FONT_SIZE: f64 = 12.0;
const LEGEND_ROW: f64 = 18.0;
const LEGEND_KEY: f64 = 26.0;
/// Longer labels lose their middle.
const MAX_LABEL: usize = 56;

pub(super) const INK: &str = "#000";
pub(super) const GRID: &str = "#e2e2e2";

/// Makes text safe in the content and the quoted attributes of HTML and SVG.
pub(crate) fn escape(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

fn shorten(text: &str) -> String {
    let chars: Vec<char> = text.chars().collect();
    if chars.len() <= MAX_LABEL {
        return text.into();
    }
    let (head, tail) = (&chars[..14], &chars[chars.len() - (MAX_LABEL - 15)..]);
    head.iter().chain(&['…']).chain(tail).collect()
}

/// Room for a label in Helvetica, or in the wider DejaVu Sans that stands in for it on Linux.
pub(super) fn label_width(text: &str) -> f64 {
    let em = |c| match c {
        'i' | 'j' | 'l' | 'I' | ' ' | '.' | ',' => 0.32,
        't' | 'f' | 'r' | ':' | '/' | '-' | '(' | ')' => 0.42,
        'm' | 'M' | 'W' => 1.0,
        'w' | '=' | '+' => 0.84,
        'a'..='z' | '0'..='9' | '_' => 0.64,
        'A'..='Z' => 0.79,
        _ => 1.0,
    };
    shorten(text).chars().map(em).sum::<f64>() * FONT_SIZE
}

/// The widest of some labels.
pub(super) fn widest<'a>(labels: impl IntoIterator<Item = &'a String>) -> f64 {
    labels
        .into_iter()
        .map(|l| label_width(l))
        .fold(0.0, f64::max)
}

#[derive(Default)]
pub(super) struct Svg(String);

impl Svg {
    pub(super) fn add(&mut self, element: &str) {
        self.0 += element;
        self.0.push('\n');
    }

    pub(super) fn line(&mut self, (x1, y1): (f64, f64), (x2, y2): (f64, f64), stroke: &str) {
        self.add(&format!(
            r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{stroke}"/>"#
        ));
    }

    /// A filled rectangle. `tip`, unless empty, shows under the pointer.
    pub(super) fn rect(&mut self, (x, y): (f64, f64), (w, h): (f64, f64), fill: &str, tip: &str) {
        let place = format!(r#"x="{x:.1}" y="{y:.1}" width="{w:.1}" height="{h:.1}""#);
        let tip = title(tip);
        self.add(&format!(r#"<rect {place} fill="{fill}">{tip}</rect>"#));
    }

    /// A label whose middle is level with `y`. `anchor` is `start`, `middle` or `end`.
    pub(super) fn text(&mut self, (x, y): (f64, f64), anchor: &str, text: &str) {
        let (y, text) = (y + FONT_SIZE / 3.0, escape(&shorten(text)));
        self.add(&format!(
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{text}</text>"#
        ));
    }

    /// A label that is centred on `x`, or as near as keeps it in a chart of this `width`.
    pub(super) fn text_within(&mut self, (x, y): (f64, f64), width: f64, text: &str) {
        let half = label_width(text) / 2.0;
        if !text.is_empty() {
            self.text((x.min(width - half).max(half), y), "middle", text);
        }
    }

    /// The key of a filled series in a legend.
    pub(super) fn swatch(&mut self, (x, y): (f64, f64), fill: &str) {
        self.rect((x - 2.0, y - 6.0), (12.0, 12.0), fill, "");
    }

    /// A label that reads upwards at the left edge, centred on `y` if the top leaves room.
    pub(super) fn side_text(&mut self, y: f64, text: &str) {
        let y = y.max(label_width(text) / 2.0);
        self.add(r#"<g transform="rotate(-90)">"#);
        self.text((-y, 12.0), "middle", text);
        self.add("</g>");
    }

    /// Lays `names` out in rows under `top`, calling `key` with the middle of each one's key.
    /// Returns the bottom of the last row.
    pub(super) fn legend(
        &mut self,
        (left, top): (f64, f64),
        right: f64,
        names: &[&String],
        key: impl Fn(&mut Self, usize, (f64, f64)),
    ) -> f64 {
        let width = |name: &&String| LEGEND_KEY + label_width(name) + 14.0;
        let fits_one_row = names.iter().map(width).sum::<f64>() <= right - left;
        let column = names.iter().map(width).fold(0.0, f64::max);
        let left = left.min(right - column).max(0.0);
        let (mut x, mut y) = (left, top);
        for (index, name) in names.iter().enumerate() {
            let step = if fits_one_row { width(name) } else { column };
            if x > left && x + step > right + 0.5 {
                (x, y) = (left, y + LEGEND_ROW);
            }
            let middle = y + LEGEND_ROW / 2.0;
            key(self, index, (x + LEGEND_KEY / 2.0 - 2.0, middle));
            self.text((x + LEGEND_KEY, middle), "start", name);
            x += step;
        }
        if names.is_empty() {
            top
        } else {
            y + LEGEND_ROW
        }
    }

    pub(super) fn finish(self, width: f64, height: f64, description: &str) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"0 0 {width:.0} {height:.0}\" role=\"img\" aria-label=\"{}\" \
             font-family=\"Helvetica, Arial, sans-serif\" font-size=\"{FONT_SIZE}\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            escape(description),
            self.0
        )
    }
}

pub(super) fn title(tip: &str) -> String {
    match tip {
        "" => String::new(),
        _ => format!("<title>{}</title>", escape(tip)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_have_room_in_dejavu_sans() {
        // The sums of the advances in DejaVuSans.ttf, at 12 pixels.
        for (label, width) in [
            ("synonyms=1", 78.6),
            ("producer-consumer", 117.8),
            ("dcache+icache=128K, no-rlut=true", 215.1),
            ("D-cache miss rate (%)", 133.2),
        ] {
            assert!(
                (width..1.15 * width).contains(&label_width(label)),
                "{label}"
            );
        }
    }
}
