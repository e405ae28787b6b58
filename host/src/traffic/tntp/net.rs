//! The net file: a line for each link.

use anyhow::{Context, Result, bail, ensure};

use super::layout::{File, amount, fields, is_origin, number, whole};
use crate::traffic::network::{Link, Numbering, positive};

/// What a link's toll and length cost in time. Where absent, the file's header decides, or zero.
#[derive(Clone, Copy, Default)]
pub struct Factors {
    pub toll: Option<f64>,
    pub distance: Option<f64>,
}

/// A network that is being put together from its files.
pub struct Reader {
    pub(super) numbering: Numbering,
    pub(super) links: Vec<Link>,
    pub(super) zones: Option<u64>,
}

/// The columns of a link's line in their usual order, each with the starts of its usual titles.
const COLUMNS: [&[&str]; 9] = [
    &["init", "tail", "from"],
    &["term", "head", "to "],
    &["cap"],
    &["len"],
    &["free", "fft"],
    &["b ", "alpha"],
    &["pow", "beta"],
    &["speed"],
    &["toll"],
];
const NEEDED_COLUMNS: usize = 7;

impl Reader {
    /// Reads a net file. `warn` hears of what is odd but not wrong.
    pub fn from_net(text: &str, factors: Factors, warn: &mut dyn FnMut(String)) -> Result<Self> {
        let file = File::split(text)?;
        let weights = [
            factors.toll.or(file.value("TOLL FACTOR", amount)?),
            factors.distance.or(file.value("DISTANCE FACTOR", amount)?),
        ];
        ensure!(
            !file.lines.first().is_some_and(|(_, l)| is_origin(l)),
            "this is a trips file; give the net file first"
        );
        let stated_links = file.value("NUMBER OF LINKS", whole)?.context(
            "the header has no <NUMBER OF LINKS>, so this is no TNTP net file \
             (a TOML network's name ends in .toml)",
        )?;
        let mut reader = Self {
            numbering: Numbering::default(),
            links: Vec::new(),
            zones: file.value("NUMBER OF ZONES", whole)?,
        };
        let width = file.usual_width();
        let order = column_order(file.titles, width);
        let (weights, mut with_blanks) = (weights.map(|w| w.unwrap_or(0.0)), Vec::new());
        for &(line, content) in &file.lines {
            let fields = link_fields(content, width).with_context(|| format!("line {line}"))?;
            with_blanks.extend(fields.contains(&"").then_some(line));
            let link = reader.link(&fields, &order, weights);
            let link = link.with_context(|| format!("line {line}"))?;
            reader.links.push(link);
        }
        ensure!(
            stated_links == file.lines.len() as u64,
            "line {}: <NUMBER OF LINKS> is {stated_links}, but the file lists {} links",
            file.line_of("NUMBER OF LINKS"),
            file.lines.len()
        );
        ensure!(stated_links > 0, "the file lists no links");
        let odd_count = reader.check_node_count(&file)?;
        let warnings = reader.guesses(&file, &with_blanks);
        warnings.into_iter().chain(odd_count).for_each(warn);
        let first_through = file.value("FIRST THRU NODE", whole)?.unwrap_or(0);
        for node in &mut reader.numbering.nodes {
            node.through = node.number >= first_through;
        }
        Ok(reader)
    }

    fn link(&mut self, fields: &[&str], order: &[usize], weights: [f64; 2]) -> Result<Link> {
        let field = |column: usize| fields.get(order[column]).copied().unwrap_or("");
        let (from, to) = (whole("init node", field(0))?, whole("term node", field(1))?);
        let or_zero = |column| Some(field(column)).filter(|f| !f.is_empty()).unwrap_or("0");
        let link = costs(or_zero, weights).with_context(|| format!("link {from} -> {to}"))?;
        Ok(Link {
            from: self.numbering.find_or_add(from),
            to: self.numbering.find_or_add(to),
            ..link
        })
    }

    /// One warning for each kind of link whose meaning the format does not settle.
    fn guesses(&self, file: &File, with_blanks: &[usize]) -> Vec<String> {
        let lines_where = |holds: fn(&Link) -> bool| -> Vec<usize> {
            let links = self.links.iter().zip(&file.lines);
            links.filter(|l| holds(l.0)).map(|l| l.1.0).collect()
        };
        let closed = lines_where(Link::is_closed);
        let unbounded = lines_where(|link| link.capacity.is_none() && !link.is_closed());
        let kinds = [
            (with_blanks, "an empty field is read as 0"),
            (&closed, "a link whose time is infinite is taken as closed"),
            (
                &unbounded,
                "a link of no capacity, whose time is constant, is taken to carry any flow",
            ),
        ];
        let warning = |(lines, guess): (&[usize], &str)| match lines {
            [] => None,
            [only] => Some(format!("line {only}: {guess}")),
            [first, more @ ..] => Some(format!("line {first} and {} more: {guess}", more.len())),
        };
        kinds.into_iter().filter_map(warning).collect()
    }

    /// Some published networks number their nodes past their count, so only more nodes than the
    /// header states are an error.
    fn check_node_count(&self, file: &File) -> Result<Option<String>> {
        let stated = file.value("NUMBER OF NODES", whole)?.unwrap_or(u64::MAX);
        let nodes = &self.numbering.nodes;
        let mut links = self.links.iter().zip(&file.lines);
        let beyond = links.find_map(|(link, (line, _))| {
            let node = nodes[link.from].number.max(nodes[link.to].number);
            (node > stated)
                .then(|| format!("line {line}: node {node} is above <NUMBER OF NODES> {stated}"))
        });
        match beyond {
            Some(message) if nodes.len() as u64 > stated => bail!(message),
            warning => Ok(warning),
        }
    }
}

/// A line's `width` fields. Only tabs can show where one is empty.
fn link_fields(line: &str, width: usize) -> Result<Vec<&str>> {
    let mut found: Vec<&str> = fields(line).collect();
    if found.len() < width {
        let cells = line.strip_suffix(';').unwrap_or(line);
        let cells = cells.strip_suffix('\t').unwrap_or(cells).split('\t');
        let cells: Vec<&str> = cells.map(str::trim).collect();
        if cells.len() == width {
            found = cells;
        }
    }
    ensure!(
        found.len() >= NEEDED_COLUMNS,
        "a link needs init node, term node, capacity, length, free-flow time, B and power, \
         but this line has {} fields",
        found.len()
    );
    ensure!(
        found.len() == width,
        "this link has {} fields, where the others have {width}",
        found.len()
    );
    Ok(found)
}

/// A link but for its ends, given its field for each of `COLUMNS`.
fn costs<'a>(field: impl Fn(usize) -> &'a str, weights: [f64; 2]) -> Result<Link> {
    if field(4).parse() == Ok(f64::INFINITY) {
        return Ok(Link::closed());
    }
    let [toll, length] = [number("toll", field(8))?, number("length", field(3))?];
    let charge = weights[0] * toll + weights[1] * length;
    let (time, b) = (amount("free-flow time", field(4))?, amount("B", field(5))?);
    // The charge adds to the free time, and B shrinks so that the delay stays as it is.
    let (free_time, b) = match charge {
        0.0 => (time, b),
        _ => {
            let free_time = positive("time with toll and distance", time + charge)?;
            (free_time, b * (time / free_time))
        }
    };
    let capacity = match number("capacity", field(2))? {
        0.0 if time == 0.0 || b == 0.0 => None,
        capacity => Some(positive("capacity", capacity)?),
    };
    Ok(Link {
        free_time,
        capacity,
        b: capacity.map_or(0.0, |_| b),
        power: amount("power", field(6))?,
        ..Link::default()
    })
}

/// Where each of `COLUMNS` stands: by its title if every needed one is found, else by custom.
fn column_order(titles: &str, width: usize) -> Vec<usize> {
    let by_tabs = titles.trim().contains('\t');
    let titles: Vec<String> = titles
        .split(|c| c == '\t' || c == ';' || c == ' ' && !by_tabs)
        .map(|title| title.trim().to_lowercase().replace('_', " ") + " ")
        .filter(|title| title != " ")
        .collect();
    let find = |starts: &&[&str]| {
        let named = |title: &String| starts.iter().any(|start| title.starts_with(start));
        titles.iter().position(named).unwrap_or(usize::MAX)
    };
    let order: Vec<usize> = COLUMNS.iter().map(find).collect();
    if titles.len() == width && !order[..NEEDED_COLUMNS].contains(&usize::MAX) {
        order
    } else {
        (0..COLUMNS.len()).collect()
    }
}
