//! Users' words and our numbers, as messages and tables show them.

/// A user's text on one line, with whatever could move the cursor or reorder the line escaped.
pub fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || reorders || matches!(character, '\u{fffe}' | '\u{ffff}') {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}

/// Lays out rows of cells in columns. `alignment` has a `<` (left) or `>` (right) for each column.
pub fn table(alignment: &str, rows: &[Vec<String>]) -> String {
    let width_of = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..alignment.len()).map(width_of).collect();
    let lay_out = |row: &Vec<String>| {
        let mut line = String::new();
        for ((cell, width), side) in row.iter().zip(&widths).zip(alignment.chars()) {
            let padding = " ".repeat(width - cell.chars().count());
            let [first, second] = if side == '>' {
                [&padding, cell]
            } else {
                [cell, &padding]
            };
            line.extend([first, second, "  "]);
        }
        line.trim_end().to_owned()
    };
    rows.iter().map(lay_out).collect::<Vec<_>>().join("\n")
}

/// A user's word for a message: on one line, in backquotes, and cut short if it is long.
pub fn quoted(word: &str) -> String {
    const LONGEST: usize = 60;
    let shown = &word[..word.floor_char_boundary(LONGEST)];
    let cut = if shown.len() < word.len() { "..." } else { "" };
    format!("`{}{cut}`", one_line(shown))
}

/// The end of a message about an unknown `word`: the nearest known one, or else a list of them.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const MOST_LISTED: usize = 30;
    let known: Vec<&str> = known.into_iter().collect();
    let simplify = |word: &str| word.chars().take(64).collect::<String>().to_lowercase();
    let typed = simplify(word);
    let likeness = |candidate: &str| {
        let candidate = simplify(candidate);
        let edits = strsim::normalized_damerau_levenshtein(&typed, &candidate);
        let shorter = typed.len().min(candidate.len());
        let related = shorter >= 3 && (typed.contains(&candidate) || candidate.contains(&typed));
        if related {
            edits.max(0.5 + edits / 10.0)
        } else {
            edits
        }
    };
    let ranked = known
        .iter()
        .rev()
        .map(|&candidate| (likeness(candidate), candidate));
    match ranked.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((likeness, nearest)) if likeness >= 0.5 => {
            format!("; did you mean {}?", quoted(nearest))
        }
        Some(_) if known.len() <= MOST_LISTED => {
            format!("; expected one of {}", one_line(&known.join(", ")))
        }
        _ => String::new(),
    }
}

/// Seven significant digits, with an exponent only where that is shorter to read.
pub fn number(value: f64) -> String {
    // Adding zero turns -0 into 0.
    let rounded = format!("{value:.6e}").parse().unwrap_or(value) + 0.0;
    let is_plain = rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs());
    if is_plain {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// As in `1 row` and `2 rows`.
pub fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// A line of a [`table`].
pub fn cells<const N: usize>(texts: [&str; N]) -> Vec<String> {
    texts.map(one_line).into()
}
