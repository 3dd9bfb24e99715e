//! The markup that pages and plots are made of.

/// The width of every plot, in the units of its view box.
pub(crate) const WIDTH: f64 = 880.0;
/// The room under a plot for its ticks and its label.
pub(crate) const BOTTOM_MARGIN: f64 = 48.0;
/// How many colours the style sheet has.
const COLOURS: usize = 6;

/// `text` as it must be written in an element or a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(text.into(), |text, (sign, entity)| text.replace(*sign, entity))
}

/// The class that gives an element its colour.
pub(crate) fn colour(index: usize) -> String {
    format!("c{}", index % COLOURS)
}

/// A plot of `height`, which screen readers call `label`.
pub(crate) fn figure(label: &str, height: f64, body: &str) -> String {
    format!(
        "<div class='wide'><svg role='img' aria-label='{}' viewBox='0 0 {WIDTH} {height}'>\n{body}</svg></div>\n",
        escape(label)
    )
}

pub(crate) fn line(class: &str, [x1, y1]: [f64; 2], [x2, y2]: [f64; 2]) -> String {
    format!("<line class='{class}' x1='{x1:.1}' y1='{y1:.1}' x2='{x2:.1}' y2='{y2:.1}'/>\n")
}

/// `anchor` is `start`, `middle` or `end`.
pub(crate) fn text(class: &str, anchor: &str, [x, y]: [f64; 2], words: &str) -> String {
    let words = escape(words);
    format!("<text class='{class}' text-anchor='{anchor}' x='{x:.1}' y='{y:.1}'>{words}</text>\n")
}

/// The label of a vertical axis, centred on the height `middle`.
pub(crate) fn vertical_label(middle: f64, words: &str) -> String {
    format!("<g transform='rotate(-90)'>{}</g>", text("", "middle", [-middle, 10.0], words))
}
