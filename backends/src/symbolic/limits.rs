//! How large symbolic execution may get, and what is said when it would get larger.

/// Why a procedure has no verification conditions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Refusal(pub String);

pub(crate) type Encoded<T> = Result<T, Refusal>;

impl Refusal {
    pub(crate) fn out_of_time() -> Refusal {
        Refusal("the time ran out".into())
    }
}

/// Three of these bound a recursion, and the others time and memory.
#[derive(Clone, Copy)]
pub(crate) enum Limit {
    /// Of an expression, once functions are replaced by their bodies.
    Nesting,
    OpenCalls,
    OpenLoops,
    Steps,
    /// By [`crate::logic::Terms::weight`].
    Terms,
}

impl Limit {
    pub(crate) fn check(self, amount: usize) -> Encoded<()> {
        let (most, what) = match self {
            Limit::Nesting => (20_000, "levels of nesting"),
            Limit::OpenCalls => (10_000, "nested calls"),
            Limit::OpenLoops => (20_000, "nested loops"),
            Limit::Steps => (5_000_000, "steps"),
            Limit::Terms => (3_000_000, "terms"),
        };
        if amount <= most {
            return Ok(());
        }
        let remedy = "divide it into procedures with contracts";
        Err(Refusal(format!("with its calls and maps written out, it passes the limit of {most} {what}; {remedy}")))
    }
}
