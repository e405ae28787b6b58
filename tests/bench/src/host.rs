//! On the host: the least time of many, in nanoseconds. The stack is not measured.

use std::hint::black_box;
use std::io::{Write, stdout};
use std::time::{Duration, Instant};

use crate::subject::{Cost, Subject, sweep};

/// The whole sequence is repeated for this long.
const DURATION: Duration = Duration::from_millis(60);

/// Makes this the program's entry point.
#[macro_export]
macro_rules! main {
    ($subject:expr) => {
        fn main() {
            $crate::run(&mut $subject)
        }
    };
}

/// The program's argument at this position, from one.
pub fn argument<V: std::str::FromStr>(position: usize) -> V {
    let text = std::env::args().nth(position).unwrap_or_default();
    text.parse()
        .unwrap_or_else(|_| panic!("argument {position} is `{text}`"))
}

/// Measures `subject`.
pub fn run(subject: &mut dyn Subject) {
    let mut least = vec![u64::MAX; subject.steps() + 2];
    let mut output = Vec::new();
    let began = Instant::now();
    while output.is_empty() || began.elapsed() < DURATION {
        subject.reset();
        output.clear();
        let cost = |stage: usize, work: &mut dyn FnMut()| {
            least[stage] = least[stage].min(time(work));
            Cost {
                ticks: least[stage],
                stack: 0,
            }
        };
        sweep(black_box(subject), cost, |bytes| output.extend(bytes));
    }
    stdout().write_all(&output).expect("the output is read");
}

#[inline(never)]
fn time(work: &mut dyn FnMut()) -> u64 {
    let work = black_box(work);
    let before = Instant::now();
    work();
    before.elapsed().as_nanos() as u64
}
