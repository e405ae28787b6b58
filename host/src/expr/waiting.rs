//! The nodes that wait in a sweep down the graph, of which the last is found in constant time.

/// The bits of a node's position that each level tells apart.
const DIGIT: u32 = u64::BITS.ilog2();
const LEVELS: u32 = u32::BITS.div_ceil(DIGIT);

/// It is as large as the graph, so one serves all sweeps.
#[derive(Default)]
pub struct Waiting {
    /// The first has a bit for each node, and each other a bit for each word below that is not zero.
    levels: [Vec<u64>; LEVELS as usize],
    /// For each node that waits, the ticket that it came with.
    tickets: Vec<u32>,
}

impl Waiting {
    /// Makes room for so many nodes.
    pub fn allow(&mut self, mut count: usize) {
        self.tickets.resize(count, 0);
        for level in &mut self.levels {
            count = count.div_ceil(1 << DIGIT);
            level.resize(count, 0);
        }
    }

    pub fn ticket(&self, node: u32) -> Option<u32> {
        let node = node as usize;
        (self.levels[0][node >> DIGIT] & bit(node) != 0).then(|| self.tickets[node])
    }

    pub fn insert(&mut self, node: u32, ticket: u32) {
        let mut position = node as usize;
        self.tickets[position] = ticket;
        for level in &mut self.levels {
            let word = &mut level[position >> DIGIT];
            *word |= bit(position);
            if *word != bit(position) {
                break;
            }
            position >>= DIGIT;
        }
    }

    /// The last node, and its ticket.
    pub fn pop_last(&mut self) -> Option<(u32, u32)> {
        let mut last = 0;
        for level in self.levels.iter().rev() {
            last = last << DIGIT | level[last].checked_ilog2()? as usize;
        }
        let mut position = last;
        for level in &mut self.levels {
            let word = &mut level[position >> DIGIT];
            *word ^= bit(position);
            if *word != 0 {
                break;
            }
            position >>= DIGIT;
        }
        Some((last as u32, self.tickets[last]))
    }
}

fn bit(position: usize) -> u64 {
    1 << (position % (1 << DIGIT))
}
