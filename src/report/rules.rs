//! What each rule of a SARIF report means, and what to do about its results.

use ivl_core::diagnostic::Severity;

const ABOUT_CHECKS: &str = "An error is a failure that was found: its message has an input, and mostly a command that \
    shows it. A warning means that there is no proof, and a stronger invariant or contract may be all that is missing.";

pub(super) struct Rule {
    pub level: Severity,
    pub summary: &'static str,
    pub description: &'static str,
    /// Sentences.
    pub help: Vec<&'static str>,
}

impl Rule {
    pub(super) fn named(id: &str) -> Rule {
        let (level, [summary, description, advice]) = match id {
            "invalid" => (
                Severity::Error,
                [
                    "The file must be a valid program",
                    "The file cannot be read, parsed or typed, so nothing in it is verified.",
                    "Correct the error. `ivl check FILE` shows it with its source line.",
                ],
            ),
            "error" => (
                Severity::Error,
                [
                    "The verifier must be able to work",
                    "There is no solver, a solver crashed or made no sense, or solvers disagree. This says nothing of the program.",
                    "Run `ivl solvers` to see which solvers are found, and verify again.",
                ],
            ),
            "unproved" => (
                Severity::Warning,
                [
                    "The file is neither proved nor refuted",
                    "No proof was found, and no input on which the program fails.",
                    "Give the solver more time with `--timeout`, try another with `--solver`, or add invariants and contracts.",
                ],
            ),
            "bounded" => (
                Severity::Warning,
                [
                    "The file is checked only up to a bound",
                    "No run fails within the bound on iterations and nested calls, but some run exceeds it.",
                    "Add invariants and contracts for a proof, or look further with `--bound`.",
                ],
            ),
            "inferred" => (
                Severity::Note,
                [
                    "The proof uses an inferred annotation",
                    "The proof rests on an invariant or a contract that the file lacks. It was inferred, and then proved.",
                    "Nothing needs to change. With the annotation pasted in, the proof no longer depends on inference.",
                ],
            ),
            "warning" => (
                Severity::Warning,
                [
                    "Something is likely a mistake",
                    "A warning does not affect the verdict, but may mean that less is verified than was intended.",
                    "The message says what is doubtful.",
                ],
            ),
            "note" => (
                Severity::Note,
                [
                    "Something is worth knowing",
                    "A note does not affect the verdict. It may name an assumption that the proof makes.",
                    "Nothing needs to change.",
                ],
            ),
            kind => {
                let [summary, description, advice] = of_check(kind);
                return Rule { level: Severity::Error, summary, description, help: vec![advice, ABOUT_CHECKS] };
            }
        };
        Rule { level, summary, description, help: vec![advice] }
    }
}

/// The summary, description and advice for a kind of obligation. A later release's report may have other kinds.
fn of_check(kind: &str) -> [&'static str; 3] {
    match kind {
        "assertion" => [
            "An assertion must hold",
            "Each assertion must be true whenever a run reaches it, and no run may reach a place that is marked as failing.",
            "Correct the code before the assertion, or the assertion itself.",
        ],
        "precondition" => [
            "A precondition must be met",
            "Each call of a procedure, and each application of a function, must meet what that requires of its arguments.",
            "Test the arguments before the call, or require the same of the caller.",
        ],
        "postcondition" => [
            "A postcondition must hold",
            "A procedure that is called as its precondition allows must return in a state that meets its postcondition.",
            "Correct the body, promise less, or require more.",
        ],
        "invariant" => [
            "An invariant must hold",
            "An invariant must be true on entry to its loop, and again after each iteration.",
            "If it fails on entry, look at the code before the loop. Otherwise look at the body.",
        ],
        "variant" => [
            "A variant must decrease",
            "Each iteration of a loop and each recursive call must lower its variant from a value that is not negative.",
            "Make sure that the loop or recursion ends, and choose a measure that shows it.",
        ],
        "division-by-zero" => [
            "A divisor must not be zero",
            "No run may take a quotient or a remainder by zero.",
            "Test the divisor first, or require that it is not zero.",
        ],
        "undefined-variable" => [
            "A variable must have a value",
            "No run may read a variable before it has been given a value.",
            "Assign the variable on every path that leads here, or make it an input.",
        ],
        "indefinite-value" => [
            "A value must be definite",
            "No run may use a value that the language leaves indefinite, such as one outside its range.",
            "Keep the operands within the ranges for which the operation is defined.",
        ],
        "index-out-of-bounds" => [
            "An index must be within its array",
            "No run may read or write outside an array, or make one of negative length.",
            "Compare the index with the length first, or state its range in an invariant or a precondition.",
        ],
        "empty-list" => [
            "A list must not be empty",
            "No run may take the head or the tail of an empty list.",
            "Handle the empty list first, or require that the list has an element.",
        ],
        "match-failure" => [
            "Some case must match",
            "Every value that reaches a match, or a function defined by cases, must fit one of the cases.",
            "Add the case that is missing, or rule its values out.",
        ],
        _ => ["A check must hold", "No run may fail a check of this kind.", "The message says what can go wrong."],
    }
}

#[test]
fn every_kind_has_a_rule_of_its_own() {
    use ivl_core::ir::extensions::KindExt;
    let names = ivl_core::ir::Kind::all().map(|kind| kind.name()).chain(["unknown"]);
    let summaries: Vec<&str> = names.map(|name| Rule::named(name).summary).collect();
    assert_eq!(std::collections::BTreeSet::from_iter(&summaries).len(), summaries.len());
}
