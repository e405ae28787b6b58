//! The steps of a horizon in which the input may change.

/// Stretches of steps, within each of which the input is held.
#[derive(Clone, Debug)]
pub struct Blocks {
    starts: Vec<usize>,
}

impl Blocks {
    /// Each length is at least one.
    pub fn of_lengths(lengths: impl IntoIterator<Item = usize>) -> Self {
        let start = |end: &mut usize, length| Some(std::mem::replace(end, *end + length));
        Self {
            starts: lengths.into_iter().scan(0, start).collect(),
        }
    }

    /// The first step of each.
    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    /// How many inputs a plan chooses, one after another.
    pub fn count(&self) -> usize {
        self.starts.len()
    }

    /// The block that holds this step. The last has no end.
    pub fn at(&self, step: usize) -> usize {
        self.starts.partition_point(|&start| start <= step) - 1
    }

    /// The block that begins at this step, if one does.
    pub fn starting_at(&self, step: usize) -> Option<usize> {
        self.starts.binary_search(&step).ok()
    }
}
