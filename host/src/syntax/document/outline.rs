//! A document's sizes, from one quick pass that builds nothing.
//!
//! Parsing takes up to a hundred times the text's size in memory, so limits are checked here first.
//! The pass knows only strings, comments and brackets, and leaves every mistake to the parser.

use std::ops::Range;

use anyhow::{Result, ensure};

use super::syntax::{MAX_DEPTH, MAX_VALUES, Syntax, too_deep};

/// A key at the top of a document.
pub struct TopKey<'a> {
    /// As written, without its quotes.
    pub name: &'a str,
    /// The line on which it first stands.
    pub line: usize,
    /// The length of its list, or zero if its value is no list.
    pub items: usize,
}

/// The keys at the top of a document that is within the limits on values and nesting.
pub struct Outline<'a> {
    keys: Vec<TopKey<'a>>,
    /// In order, the long lists that hold no list or table, with their brackets.
    pub(super) long_lists: Vec<Range<usize>>,
}

/// In bytes. A shorter list costs less to parse in its place than on its own.
const LONG_LIST: usize = 64;

/// No format has so many keys at the top, so the parser is sure to refuse the rest.
const MOST_KEYS: usize = 100;

impl<'a> Outline<'a> {
    /// Refuses a text with too many values, or one nested too deeply.
    pub fn of(text: &'a str, syntax: Syntax) -> Result<Self> {
        let mut scan = Scan {
            text,
            syntax,
            at: 0,
            line: 1,
            depth: usize::from(syntax == Syntax::Toml),
            values: 0,
            key_start: 0,
            dots: 0,
            last: b'\n',
            below_header: false,
            open_key: None,
            keys: Vec::new(),
            flat_list: None,
            long_lists: Vec::new(),
        };
        while let Some(&byte) = text.as_bytes().get(scan.at) {
            scan.take(byte)?;
        }
        Ok(Self {
            keys: scan.keys,
            long_lists: scan.long_lists,
        })
    }

    /// Whether the document has this key, be it only as the first part of a dotted one.
    pub fn has(&self, name: &str) -> bool {
        self.keys
            .iter()
            .any(|key| key.name.split('.').next().map(str::trim) == Some(name))
    }

    /// The key of this name, if the document has it.
    pub fn get(&self, name: &str) -> Option<&TopKey<'a>> {
        self.keys.iter().find(|key| key.name == name)
    }
}

struct Scan<'a> {
    text: &'a str,
    syntax: Syntax,
    at: usize,
    line: usize,
    /// The document's own table counts as one.
    depth: usize,
    values: usize,
    /// Where the present key or value may have begun.
    key_start: usize,
    /// In that key or value. Each dot of a TOML key nests a table.
    dots: usize,
    /// The last byte that was neither space nor comment.
    last: u8,
    /// Below a TOML header, no key is at the top.
    below_header: bool,
    /// The top key whose value is being read.
    open_key: Option<usize>,
    keys: Vec<TopKey<'a>>,
    /// Where the present list starts, if it has held no list or table.
    flat_list: Option<usize>,
    long_lists: Vec<Range<usize>>,
}

impl<'a> Scan<'a> {
    fn take(&mut self, byte: u8) -> Result<()> {
        let is_toml = self.syntax == Syntax::Toml;
        self.at += 1;
        match byte {
            b' ' | b'\t' | b'\r' => return Ok(()),
            b'\n' => {
                self.line += 1;
                if is_toml {
                    self.start_piece();
                }
                return Ok(());
            }
            b'#' if is_toml => {
                self.at += self.rest_of_line().len();
                return Ok(());
            }
            b'"' => self.skip_string(byte),
            b'\'' if is_toml => self.skip_string(byte),
            b'.' if is_toml => {
                self.dots += 1;
                self.check_depth(self.depth + self.dots - 1)?;
            }
            b'=' if is_toml => self.end_key()?,
            b':' if !is_toml => self.end_key()?,
            b'[' if is_toml && self.depth == 1 && self.last != b'=' => self.header()?,
            b'[' | b'{' => self.open(byte)?,
            b']' | b'}' => self.close(byte),
            b',' => {
                self.count_item();
                self.count_value()?;
                self.start_piece();
            }
            _ => self.skip_word(),
        }
        self.last = byte;
        Ok(())
    }

    fn start_piece(&mut self) {
        (self.key_start, self.dots) = (self.at, 0);
    }

    fn rest_of_line(&self) -> &'a str {
        let rest = &self.text[self.at..];
        rest.split_once('\n').map_or(rest, |parts| parts.0)
    }

    fn skip_word(&mut self) {
        let bytes = self.text.as_bytes();
        while let Some(b'0'..=b'9' | b'a'..=b'z' | 0x80..) = bytes.get(self.at) {
            self.at += 1;
        }
    }

    fn skip_string(&mut self, quote: u8) {
        let bytes = self.text.as_bytes();
        let is_long = self.syntax == Syntax::Toml && bytes[self.at..].starts_with(&[quote; 2]);
        let closer = &[quote; 3][..if is_long { 3 } else { 1 }];
        self.at += closer.len() - 1;
        while let Some(&byte) = bytes.get(self.at) {
            match byte {
                b'\n' if !is_long => return,
                b'\n' => self.line += 1,
                b'\\' if quote == b'"' && matches!(bytes.get(self.at + 1), Some(b'"' | b'\\')) => {
                    self.at += 1;
                }
                // A long string may end in quotes of its own, just before the three that close it.
                _ if byte == quote && is_long && bytes[self.at..].starts_with(&[quote; 4]) => {}
                _ if byte == quote && bytes[self.at..].starts_with(closer) => {
                    self.at += closer.len();
                    return;
                }
                _ => {}
            }
            self.at += 1;
        }
    }

    fn end_key(&mut self) -> Result<()> {
        if self.depth == 1 {
            let key = &self.text[self.key_start..self.at - 1];
            self.open_key = if self.below_header {
                None
            } else {
                self.place_of(key)
            };
            self.count_value()?;
        }
        self.start_piece();
        Ok(())
    }

    /// Takes the line of a `[table]`, or of an `[[item]]` of a list.
    fn header(&mut self) -> Result<()> {
        let line = self.rest_of_line();
        let inside = line.split_once(']').map_or(line, |parts| parts.0);
        let name = inside.strip_prefix('[').unwrap_or(inside);
        self.check_depth(name.matches('.').count())?;
        if let Some(place) = self.place_of(name) {
            self.keys[place].items += usize::from(name != inside);
        }
        (self.below_header, self.open_key) = (true, None);
        self.at += line.len();
        self.count_value()
    }

    fn open(&mut self, bracket: u8) -> Result<()> {
        if self.depth == 1 && bracket == b'{' {
            self.open_key = None;
        }
        self.flat_list = (bracket == b'[').then_some(self.at - 1);
        self.depth += 1;
        self.start_piece();
        self.check_depth(self.depth)
    }

    fn close(&mut self, bracket: u8) {
        if !matches!(self.last, b',' | b'[') {
            self.count_item();
        }
        let list = self.flat_list.take().map(|start| start..self.at);
        let is_long = |list: &Range<usize>| bracket == b']' && list.len() >= LONG_LIST;
        self.long_lists.extend(list.filter(is_long));
        let root = usize::from(self.syntax == Syntax::Toml);
        self.depth = self.depth.saturating_sub(1).max(root);
    }

    fn place_of(&mut self, written: &'a str) -> Option<usize> {
        let name = written.trim().trim_matches(['"', '\'']);
        let known = self.keys.iter().position(|key| key.name == name);
        known.or_else(|| {
            let (line, place) = (self.line, self.keys.len());
            (place < MOST_KEYS).then(|| {
                let items = 0;
                self.keys.push(TopKey { name, line, items });
                place
            })
        })
    }

    fn count_item(&mut self) {
        if let (2, Some(place)) = (self.depth, self.open_key) {
            self.keys[place].items += 1;
        }
    }

    fn count_value(&mut self) -> Result<()> {
        self.values += 1;
        ensure!(
            self.values <= MAX_VALUES,
            "line {}: more values than the limit of {MAX_VALUES}",
            self.line
        );
        Ok(())
    }

    fn check_depth(&self, depth: usize) -> Result<()> {
        ensure!(depth <= MAX_DEPTH, "line {}: {}", self.line, too_deep());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::{Outline, Syntax};

    fn sizes(text: &str, syntax: Syntax) -> Vec<(&str, usize, usize)> {
        let keys = Outline::of(text, syntax).unwrap().keys.into_iter();
        keys.map(|key| (key.name, key.line, key.items)).collect()
    }

    #[test]
    fn strings_and_comments_are_not_counted() {
        let toml = r#"
a = [[1, 2.5], [3], ] # [, it's
"b" = ["x\",[", 'y\', """
,]"""", '''],''',
  # ,
]
c = { d = [1, 2], e = 3 }
none = [ ]
[[step]]
a = [1, 2, 3]
[[ step ]] # ]]
"#;
        let expected = [
            ("a", 2, 2),
            ("b", 3, 4),
            ("c", 7, 0),
            ("none", 8, 0),
            ("step", 9, 2),
        ];
        assert_eq!(sizes(toml, Syntax::Toml), expected);

        let json =
            "{\"note\": \"a: [1, \\\\\",\n\"a\": [{\"a\": [1, 2]}, [], 3], \"b\": {\"c\": 1}}";
        let expected = [("note", 1, 0), ("a", 2, 3), ("b", 2, 0)];
        assert_eq!(sizes(json, Syntax::Json), expected);
    }
}
