//! `ivl` as a library, through its public API alone.

#[path = "support/faulty.rs"]
mod faulty;

use faulty::Faulty;
use ivl::{Frontend, Registry, Translation, Verdict, Verifier};

const SAFE: &str = "procedure main(n: int[0..9]) { assert n < 10; }";

fn verifier(flags: &[&str]) -> Verifier {
    Verifier::new(Registry::default().with(Faulty), &[&["--solver", "sat", "--no-cache"], flags].concat()).unwrap()
}

#[test]
fn a_report_has_the_verdict_the_json_and_the_text() {
    let report = verifier(&[]).verify("a.ivl", SAFE.replace("< 10", "!= 7"));
    let json: serde_json::Value = serde_json::from_str(report.json()).unwrap();
    assert_eq!((report.verdict(), &json["counterexample"]["inputs"]["n"]), (Verdict::Violated, &"7".into()));
    assert!(report.to_string().ends_with("\na.ivl: violated (0 of 1 obligation proved)\n"), "{report}");
}

#[test]
fn the_language_comes_from_the_name_or_the_flag() {
    let unknown = verifier(&[]).verify("a", SAFE);
    assert_eq!(unknown.verdict(), Verdict::Invalid);
    assert!(unknown.to_string().starts_with("error: cannot tell the language of `a`"), "{unknown}");
    assert_eq!(verifier(&["--lang", "ivl"]).verify("a", format!("\u{feff}{SAFE}")).verdict(), Verdict::Verified);
}

#[test]
fn wrong_flags_are_named() {
    for (flags, message) in [
        (["--lang", "cobol"], "there is no language `cobol`"),
        (["--shard", "1/2"], "unexpected argument '--shard' found"),
    ] {
        assert_eq!(Verifier::new(Registry::default(), &flags).err().unwrap().message, message);
    }
}

#[test]
fn neither_a_panic_nor_deep_nesting_harms_the_caller() {
    let deep = SAFE.replace("n < 10", &format!("{}n < 10{}", "(".repeat(5_000), ")".repeat(5_000)));
    let work = move || {
        let mut verifier = verifier(&[]);
        [("a.faulty", SAFE), ("a.ivl", &deep)].map(|(name, text)| verifier.verify(name, text).verdict())
    };
    let verdicts = std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
    assert_eq!(verdicts, [Verdict::Error, Verdict::Verified]);
}
