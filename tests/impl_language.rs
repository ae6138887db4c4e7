//! Random IMPL programs, evaluated directly and compared with what the front end makes of them.

mod support;

use ivl_runtime::Value;
use support::bench::{Bench, finished};
use support::random::{Random, seeds};

/// The first two are naturals, which are held as lists of one element.
const NAMES: [&str; 4] = ["i", "j,", "x", "y"];

type Store = [Vec<u64>; 4];
type Meaning<T> = Box<dyn Fn(&mut Store) -> Option<T>>;

/// A piece of text, and what it means. The meaning is None if a number or a list grows too large.
struct Phrase<T> {
    text: String,
    meaning: Meaning<T>,
}

fn phrase<T>(text: String, meaning: impl Fn(&mut Store) -> Option<T> + 'static) -> Phrase<T> {
    Phrase { text, meaning: Box::new(meaning) }
}

fn binary<A: 'static, T: 'static>(a: Phrase<A>, sign: &str, b: Phrase<A>, op: fn(A, A) -> Option<T>) -> Phrase<T> {
    phrase(format!("({} {sign} {})", a.text, b.text), move |store| op((a.meaning)(store)?, (b.meaning)(store)?))
}

fn unary<A: 'static, T: 'static>(name: &str, a: Phrase<A>, op: fn(A) -> T) -> Phrase<T> {
    phrase(format!("{name}({})", a.text), move |store| (a.meaning)(store).map(op))
}

fn natural(random: &mut Random, depth: usize) -> Phrase<u64> {
    let (variable, number) = (random.below(2), random.below(4) as u64);
    let (sign, op): (_, fn(u64, u64) -> _) = match random.below(if depth == 0 { 2 } else { 5 }) {
        0 => return phrase(number.to_string(), move |_| Some(number)),
        1 => return phrase(NAMES[variable].into(), move |store| Some(store[variable][0])),
        2 => ("+:", u64::checked_add),
        3 => ("*:", u64::checked_mul),
        _ => ("-:", |a, b| Some(a.abs_diff(b))),
    };
    binary(natural(random, depth - 1), sign, natural(random, depth - 1), op)
}

fn list(random: &mut Random, depth: usize) -> Phrase<Vec<u64>> {
    let variable = 2 + random.below(2);
    let (name, op): (_, fn(Vec<u64>) -> _) = match random.below(if depth == 0 { 4 } else { 10 }) {
        0 => return phrase("nil".into(), |_| Some(Vec::new())),
        1 => return unary("", natural(random, 1), |element| vec![element]),
        2 | 3 => return phrase(NAMES[variable].into(), move |store| Some(store[variable].clone())),
        4 => ("first", |all| all.first().copied().into_iter().collect()),
        5 => ("last", |all| all.last().copied().into_iter().collect()),
        6 => ("rest", |all| all.into_iter().skip(1).collect()),
        7 => ("prior", |all| all[..all.len().saturating_sub(1)].to_vec()),
        _ => {
            let (a, b) = (list(random, depth - 1), list(random, depth - 1));
            return binary(a, "$:", b, |a, b| (a.len() + b.len() < 500).then(|| [a, b].concat()));
        }
    };
    unary(name, list(random, depth - 1), op)
}

fn test(random: &mut Random, depth: usize) -> Phrase<bool> {
    match random.below(if depth == 0 { 3 } else { 5 }) {
        0 => binary(natural(random, 1), "<:", natural(random, 1), |a, b| Some(a < b)),
        1 => binary(natural(random, 1), "<=:", natural(random, 1), |a, b| Some(a <= b)),
        2 => unary("empty", list(random, 1), |all| all.is_empty()),
        3 => unary("! ", test(random, depth - 1), |holds| !holds),
        _ => binary(test(random, depth - 1), "and", test(random, depth - 1), |a, b| Some(a && b)),
    }
}

/// `loops` receives the text of each loop.
fn block(random: &mut Random, depth: usize, loops: &mut Vec<String>) -> Phrase<()> {
    let parts: Vec<_> = (0..random.below(4)).map(|_| statement(random, depth, loops)).collect();
    let text = format!("{{ {}}}", parts.iter().map(|part| part.text.clone() + " ").collect::<String>());
    phrase(text, move |store| parts.iter().try_for_each(|part| (part.meaning)(store)))
}

fn statement(random: &mut Random, depth: usize, loops: &mut Vec<String>) -> Phrase<()> {
    let target = random.below(4);
    match random.below(if depth == 0 { 1 } else { 3 }) {
        0 => {
            let (sign, value) =
                if target < 2 { ("=", unary("", natural(random, 2), |n| vec![n])) } else { ("=l", list(random, 3)) };
            let text = format!("{} {sign} {} ;", NAMES[target], value.text);
            phrase(text, move |store| (value.meaning)(store).map(|value| store[target] = value))
        }
        1 => {
            let (test, yes, no) = (test(random, 2), block(random, depth - 1, loops), block(random, depth - 1, loops));
            let text = format!("if ({}) {} else {}", test.text, yes.text, no.text);
            phrase(text, move |store| (if (test.meaning)(store)? { &yes } else { &no }.meaning)(store))
        }
        _ => {
            let (walked, body) = (2 + target % 2, block(random, depth - 1, loops));
            let text = format!("while (! empty({0})) {{ {0} =l rest({0}) ; {1} }}", NAMES[walked], body.text);
            loops.push(text.clone());
            phrase(text, move |store| {
                for _ in 0..12 {
                    if store[walked].is_empty() {
                        return Some(());
                    }
                    store[walked].remove(0);
                    (body.meaning)(store)?;
                }
                None
            })
        }
    }
}

fn goal(name: &str, program: &str) -> String {
    let store = |mark: &str| {
        let values = format!("i |-> I{mark}:Nat * j, |-> J{mark}:Nat * x |-> X{mark}:List * y |-> Y{mark}:List");
        format!("(i |-> TNat * j, |-> TNat * x |-> TList * y |-> TList) & ({values})")
    };
    format!(
        "(add-goal {name} : (< {program} ~> done | {} >) | true => (< done | {} >) | true .)\n",
        store(""),
        store("'")
    )
}

fn values(store: &Store) -> Vec<(String, Value)> {
    let value = |(index, held): (usize, &Vec<u64>)| {
        let mut elements: Vec<Value> = held.iter().map(|&element| Value::Int(element.into())).collect();
        (NAMES[index].into(), if index < 2 { elements.remove(0) } else { Value::List(elements) })
    };
    store.iter().enumerate().map(value).collect()
}

/// Whichever goals stand in for its loops, a program must compute what it does without them.
#[test]
fn programs_and_goals_compute_what_the_statements_mean() {
    let mut compared = 0;
    for seed in seeds(100) {
        let (mut random, mut loops) = (Random::new(seed), Vec::new());
        let parts = [(); 2].map(|()| statement(&mut random, 3, &mut loops));
        let text = format!("{} {}", parts[0].text, parts[1].text);
        let mut script = goal("main", &text);
        for (number, program) in loops.iter().chain(&loops).enumerate().filter(|_| random.one_in(2)) {
            script += &goal(&format!("loop-{number}"), program);
        }
        let plain = format!("i = i ; j, = j, ; x =l x ; y =l y ; {text}");
        let benches = [Bench::new("impl", &plain), Bench::new("impl", &script)];
        for _ in 0..4 {
            let lengths = [1, 1, random.below(5), random.below(5)];
            let mut store = lengths.map(|length| (0..length).map(|_| random.below(6) as u64).collect());
            let inputs = values(&store);
            if parts.iter().try_for_each(|part| (part.meaning)(&mut store)).is_none() {
                continue;
            }
            for bench in &benches {
                let Some(observed) = bench.run(&inputs, 0) else { continue };
                assert_eq!(observed.outcome, finished(values(&store)), "on {inputs:?} in\n{}", bench.text);
                compared += 1;
            }
        }
    }
    assert!(compared > 500, "only {compared} runs were compared");
}
