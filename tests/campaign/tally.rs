//! Counts what a campaign has compared, so that its size says something.

use std::collections::BTreeMap;
use std::fmt;

use ivl_backends::findings::Verdict;

use crate::trial::Findings;

/// How often something was verified, violated and undecided.
type Counts = [usize; 3];

#[derive(Default)]
pub(crate) struct Tally {
    pub programs: usize,
    runs: usize,
    erased: usize,
    /// A program counts as decided if any engine has decided it.
    pub families: BTreeMap<String, Counts>,
    pub pairs: BTreeMap<String, Counts>,
    pub failed_seeds: Vec<usize>,
}

fn column(verdict: Verdict) -> usize {
    [Verdict::Verified, Verdict::Violated].iter().position(|decided| *decided == verdict).unwrap_or(2)
}

impl Tally {
    pub(crate) fn add(&mut self, family: &str, findings: &Findings) {
        self.programs += 1;
        self.runs += findings.runs;
        self.erased += findings.erased;
        for (engine, solver, verdict) in &findings.verdicts {
            self.pairs.entry(format!("{engine} with {}", solver.name())).or_default()[column(*verdict)] += 1;
        }
        let best = findings.verdicts.iter().map(|(.., verdict)| column(*verdict)).min().unwrap();
        self.families.entry(family.into()).or_default()[best] += 1;
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (title, rows) in [("family", &self.families), ("engine and solver", &self.pairs)] {
            writeln!(f, "\n{title:22} {:>9} {:>9} {:>9}", "verified", "violated", "undecided")?;
            for (name, [verified, violated, undecided]) in rows {
                writeln!(f, "{name:22} {verified:9} {violated:9} {undecided:9}")?;
            }
        }
        let Tally { programs, runs, erased, failed_seeds, .. } = self;
        writeln!(f, "\n{programs} programs agree, on {runs} runs and with {erased} checks left out.")?;
        writeln!(f, "The seeds that do not: {failed_seeds:?}")
    }
}
