//! Translates origins to files, lines and columns.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Origin, Position};

/// A named text, indexed so that offsets and positions convert quickly.
#[derive(Clone, Debug)]
pub struct File {
    pub name: String,
    pub text: String,
    line_starts: Vec<usize>,
    /// Offsets of UTF-8 continuation bytes, which are the bytes that add no column.
    continuations: Vec<usize>,
}

impl File {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let text: String = text.into();
        let breaks = text.match_indices('\n').map(|(offset, _)| offset + 1);
        File {
            name: name.into(),
            line_starts: std::iter::once(0).chain(breaks).collect(),
            continuations: (0..text.len()).filter(|&at| !text.is_char_boundary(at)).collect(),
            text,
        }
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let characters = |at: usize| at - self.continuations.partition_point(|&byte| byte < at);
        Position { line, column: characters(offset) - characters(self.line_starts[line - 1]) + 1 }
    }

    /// The offset of a position, or of the end of its line if the line is shorter.
    fn offset(&self, position: Position) -> Option<usize> {
        let start = *self.line_starts.get(position.line.checked_sub(1)?)?;
        let end = self.line_starts.get(position.line).map_or(self.text.len(), |next| next - 1);
        let column = self.text[start..end].char_indices().nth(position.column.saturating_sub(1));
        Some(column.map_or(end, |(offset, _)| start + offset))
    }
}

/// The translated text, and those external files of its origins that could be read.
#[derive(Clone, Debug)]
pub struct Files {
    files: Vec<File>,
    /// The index of each external file, by the name that origins give it.
    externals: FxHashMap<String, usize>,
}

/// An [`Origin`] in the terms that a report needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub file: String,
    pub start: Position,
    pub end: Position,
    /// An index into [`Files::all`] and the bytes there, if the text is at hand.
    pub excerpt: Option<(usize, Range<usize>)>,
}

impl Files {
    pub fn new(translated: File) -> Self {
        Files { files: vec![translated], externals: FxHashMap::default() }
    }

    /// Supplies the file that external origins call `name`. Its own name is the path where it was found.
    pub fn add(&mut self, name: &str, external: File) {
        self.externals.insert(name.into(), self.files.len());
        self.files.push(external);
    }

    /// The translated text, then the external files.
    pub fn all(&self) -> &[File] {
        &self.files
    }

    pub fn place(&self, origin: &Origin) -> Place {
        match origin {
            Origin::Text(span) => {
                let file = &self.files[0];
                // A front end's span is not trusted to lie within the text.
                let end = file.text.floor_char_boundary(span.end);
                let start = file.text.floor_char_boundary(span.start.min(end));
                Place {
                    file: file.name.clone(),
                    start: file.position(start),
                    end: file.position(end),
                    excerpt: Some((0, start..end)),
                }
            }
            Origin::External { file, start, end } => {
                let found = self.externals.get(&**file).map(|&index| (index, &self.files[index]));
                let excerpt = found.and_then(|(index, known)| {
                    let from = known.offset(*start)?;
                    Some((index, from..known.offset(*end).unwrap_or(from).max(from)))
                });
                Place {
                    file: found.map_or(&**file, |(_, known)| &known.name).into(),
                    start: *start,
                    end: *end,
                    excerpt,
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Span;

    #[test]
    fn columns_count_characters() {
        let files = Files::new(File::new("f", "é\n👻a := b"));
        let place = files.place(&Span::from(12..13).into());
        assert_eq!(place.start, Position { line: 2, column: 7 });
    }

    #[test]
    fn an_external_origin_has_an_excerpt_only_inside_a_known_file() {
        let mut files = Files::new(File::new("f.ivl", ""));
        files.add("g", File::new("folder/g", "one\ntwö three\n"));
        let excerpt = |file: &str, line| {
            let (start, end) = (Position { line, column: 5 }, Position { line, column: 99 });
            files.place(&Origin::External { file: file.into(), start, end }).excerpt
        };
        assert_eq!(excerpt("g", 2), Some((1, 9..14)));
        assert_eq!(excerpt("g", 9), None);
        assert_eq!(excerpt("h", 2), None);
    }
}
