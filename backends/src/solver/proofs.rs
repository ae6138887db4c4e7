//! Stores the proof of a whole procedure, so that an unchanged one costs a single look-up.
//!
//! Its queries are stored too, but which of them get asked depends on which time out. So they alone
//! would not keep a later run from starting a solver.

use super::cache::{Cache, Digest};
use super::{Provenance, Solver};

/// What is kept of a procedure all of whose goals hold.
pub(crate) struct Proof {
    /// Who proved each goal.
    pub goals: Vec<Provenance>,
    /// Whatever else the engine has found out.
    pub notes: Vec<usize>,
}

/// Each solver's name and identity, a digit for each goal that selects one of them, and the notes.
type Stored = (Vec<(String, String)>, String, Vec<usize>);

impl Solver {
    pub(crate) fn has_cache(&self) -> bool {
        self.cache.is_some()
    }

    /// `subject` is a digest of all that the conditions are made from. The code that makes them is in the key too.
    fn proof_key(&self, cache: &Cache, subject: Digest) -> Digest {
        let solvers: Vec<_> = self.members.iter().map(|member| member.kind()).collect();
        Digest::of(("proof", cache.build, subject, solvers))
    }

    fn identities(&self, cache: &Cache) -> Vec<(&'static str, String)> {
        let known = self.members.iter().filter_map(|member| Some((member.kind().name(), member.identity(cache)?)));
        known.map(|(name, identity)| (name, identity.to_string())).collect()
    }

    /// A proof that rests only on the solvers that are here now.
    pub(crate) fn recall_proof(&self, subject: Digest) -> Option<Proof> {
        let cache = self.cache.as_deref()?;
        let entry = cache.get(self.proof_key(cache, subject))?;
        let ((solvers, goals, notes), present): (Stored, _) =
            (serde_json::from_str(&entry.text).ok()?, self.identities(cache));
        let still_here = |(name, identity): &(String, String)| {
            present.iter().find(|known| known.0 == name && known.1 == *identity).map(|known| known.0)
        };
        let solvers: Vec<&'static str> = solvers.iter().map(still_here).collect::<Option<_>>()?;
        let goal =
            |digit: char| Some(Provenance { solver: solvers.get(digit.to_digit(10)? as usize)?, cached: entry.is_old });
        let goals = goals.chars().map(goal).collect::<Option<_>>()?;
        self.count(entry.is_old);
        Some(Proof { goals, notes })
    }

    /// Nothing is stored if it rests on a solver that does not say which it is.
    pub(crate) fn store_proof(&self, subject: Digest, proof: &Proof) {
        let Some(cache) = self.cache.as_deref() else { return };
        let solvers = self.identities(cache);
        let digit =
            |goal: &Provenance| char::from_digit(solvers.iter().position(|(name, _)| *name == goal.solver)? as u32, 10);
        if let Some(goals) = proof.goals.iter().map(digit).collect::<Option<String>>() {
            cache.put(self.proof_key(cache, subject), &serde_json::json!([solvers, goals, proof.notes]).to_string());
        }
    }
}
