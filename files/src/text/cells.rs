//! The cells of a table, with any separator and either decimal mark.

use crate::Problem;

/// In order of trust. The space stands for any run of white space.
pub const SEPARATORS: [char; 5] = [';', '\t', '|', ',', ' '];

fn is_padding(character: char) -> bool {
    character.is_whitespace() || matches!(character, '"' | '\'')
}

/// Whether it can stand between two cells.
pub fn is_punctuation(character: char) -> bool {
    is_padding(character) || SEPARATORS.contains(&character)
}

/// Whether a line is empty or a comment.
pub fn is_ignored(line: &str) -> bool {
    let content = line.trim_start_matches(is_punctuation);
    // A spreadsheet's #DIV/0! is a broken sample, not a comment.
    let is_error =
        ["#DIV", "#N/A", "#NUM", "#VALUE", "#REF"].iter().any(|e| content.starts_with(e));
    content.is_empty() || (content.starts_with(['#', '%']) && !is_error)
}

/// How many empty cells a row starts with, and its cells from there to the last full one.
pub fn fields(line: &str, separator: char) -> (usize, Vec<&str>) {
    let mut quoted = false;
    let cells = line.split(|character: char| {
        quoted ^= character == '"';
        !quoted && (character == separator || (separator == ' ' && character.is_whitespace()))
    });
    let mut cells: Vec<_> = cells.map(|cell| cell.trim_matches(is_padding)).collect();
    if separator == ' ' {
        cells.retain(|cell| !cell.is_empty());
    }
    let indent = cells.iter().take_while(|cell| cell.is_empty()).count();
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(indent, |last| last + 1));
    (indent, cells.split_off(indent))
}

/// A cell's value, if it has one.
pub fn number(field: &str) -> Option<f64> {
    field.parse().ok().or_else(|| match field {
        "NA" => Some(f64::NAN),
        _ => field.replace(',', ".").replace('\u{2212}', "-").parse().ok(),
    })
}

/// Reads a file's numbers, and sees that they are spelt in one way.
#[derive(Default)]
pub struct Spelling {
    mark: Option<char>,
    /// The first number whose mark could be grouping thousands, with its line.
    grouped: Option<(usize, String)>,
    surely_decimal: bool,
}

impl Spelling {
    /// The next number.
    pub fn read(&mut self, field: &str, line: usize) -> Result<f64, Problem> {
        let refuse = |cause: &str| {
            let shown: String = field.chars().take(40).collect();
            Problem::Malformed(format!("line {line}: {shown:?} {cause}"))
        };
        let value = number(field).ok_or_else(|| refuse("is not a number; correct or remove it"))?;
        if let Some(at) = field.find(['.', ',']) {
            let mark = char::from(field.as_bytes()[at]);
            if *self.mark.get_or_insert(mark) != mark {
                return Err(refuse("changes the decimal mark; use one throughout"));
            }
            let fraction = &field[at + 1..];
            let has_three = fraction.len() == 3 && fraction.bytes().all(|c| c.is_ascii_digit());
            if has_three && (1.0..1000.0).contains(&value.abs()) {
                self.grouped.get_or_insert_with(|| (line, field.into()));
            } else {
                self.surely_decimal = true;
            }
        }
        Ok(value)
    }

    /// Whether the decimal mark is a comma.
    pub fn has_commas(&self) -> bool {
        self.mark == Some(',')
    }

    /// Once all are read: fails if every mark could as well be grouping thousands.
    pub fn refuse_grouping(&self) -> Result<(), Problem> {
        match &self.grouped {
            Some((line, field)) if !self.surely_decimal => Err(Problem::Unsupported(format!(
                "line {line}: {field:?} may be thousands or a fraction; \
                 save it without grouping, or with more decimals"
            ))),
            _ => Ok(()),
        }
    }
}
