//! Times Farfield against a peer crate, in interleaved rounds, and prints the ratio.
//!
//! A row is one named comparison, and a contender is one implementation in it.

use std::time::{Duration, Instant};

/// About how long one row runs.
const ROW_TIME: Duration = Duration::from_secs(4);
const FEWEST_ROUNDS: usize = 5;
/// In each round a contender repeats its work for at least this long, so that its caches are warm.
const ROUND_TIME: Duration = Duration::from_millis(10);

/// One implementation of a row's work: Farfield's, or a peer's.
pub struct Contender<'a> {
    name: String,
    items: usize,
    work: Box<dyn FnMut() + 'a>,
    /// Seconds an item, for each round.
    times: Vec<f64>,
}

impl<'a> Contender<'a> {
    /// Each call of `work` processes `items` items. It must pass its results to `black_box`.
    pub fn new(name: impl Into<String>, items: usize, work: impl FnMut() + 'a) -> Self {
        Self { name: name.into(), items, work: Box::new(work), times: Vec::new() }
    }

    /// Records the quickest call of the round: noise from the machine only ever adds time.
    fn run_round(&mut self) {
        let (round_start, mut quickest) = (Instant::now(), Duration::MAX);
        while round_start.elapsed() < ROUND_TIME {
            let call = Instant::now();
            (self.work)();
            quickest = quickest.min(call.elapsed());
        }
        self.times.push(quickest.as_secs_f64() / self.items as f64);
    }

    /// Prints the median of the rounds and returns it.
    fn report(&mut self, item: &str) -> f64 {
        self.times.sort_by(f64::total_cmp);
        let median = self.times[self.times.len() / 2];
        let [typical, best] = [median, self.times[0]].map(show_time);
        println!("  {:<66} {typical:>10} a {item} (best {best})", self.name);
        median
    }
}

fn show_time(seconds: f64) -> String {
    let units = [(1e-3, "ms"), (1e-6, "µs")];
    let (size, unit) = units.into_iter().find(|unit| seconds >= unit.0).unwrap_or((1e-9, "ns"));
    format!("{:.2} {unit}", seconds / size)
}

/// Runs the rows that the command line names, or all of them.
pub struct Bench {
    wanted: Vec<String>,
    offered: Vec<&'static str>,
    ratios: Vec<(&'static str, f64)>,
}

impl Bench {
    pub fn from_arguments() -> Self {
        let wanted = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
        Self { wanted, offered: Vec::new(), ratios: Vec::new() }
    }

    /// Whether to run this row. Ask before setting it up.
    pub fn wants(&mut self, row: &'static str) -> bool {
        self.offered.push(row);
        self.wanted.is_empty() || self.wanted.iter().any(|name| name == row)
    }

    /// Times one row. Given several ways to use the peer, the ratio is against its quickest.
    pub fn compare<'a>(
        &mut self,
        row: &'static str,
        item: &str,
        ours: Contender<'a>,
        peer: Vec<Contender<'a>>,
    ) {
        let mut contenders: Vec<_> = std::iter::once(ours).chain(peer).collect();
        contenders.iter_mut().for_each(|contender| (contender.work)());
        let (start, count) = (Instant::now(), contenders.len());
        let mut round = 0;
        while round < FEWEST_ROUNDS || start.elapsed() < ROW_TIME {
            // Each round starts with another contender, so that none always follows the same one.
            (0..count).for_each(|i| contenders[(round + i) % count].run_round());
            round += 1;
        }
        println!("{row}, median of {round} rounds");
        let medians: Vec<_> =
            contenders.iter_mut().map(|contender| contender.report(item)).collect();
        let theirs = medians[1..].iter().copied().reduce(f64::min).expect("a row has a peer");
        self.ratios.push((row, theirs / medians[0]));
    }

    /// Prints the peer's time over ours for each row.
    pub fn finish(self) -> Result<(), String> {
        for (row, ratio) in &self.ratios {
            println!("ratio {row} {ratio:.2}");
        }
        match self.wanted.iter().find(|name| !self.offered.contains(&name.as_str())) {
            Some(name) => Err(format!("no row is called {name}: try {}", self.offered.join(", "))),
            None => Ok(()),
        }
    }
}
