//! IMPL programs and goals, each with its meaning as a closure.

use ivl_runtime::Value;

use crate::support::random::Random;

/// The first two are naturals, which are held as lists of one element.
const NAMES: [&str; 4] = ["i", "j,", "x", "y"];

pub(crate) type Store = [Vec<u64>; 4];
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

/// A goal with this postcondition. The variables start as `I`, `J`, `X` and `Y`, and end as those with a prime.
pub(crate) fn goal(name: &str, program: &str, claim: &str) -> String {
    let store = |mark: &str| {
        let values = format!("i |-> I{mark}:Nat * j, |-> J{mark}:Nat * x |-> X{mark}:List * y |-> Y{mark}:List");
        format!("(i |-> TNat * j, |-> TNat * x |-> TList * y |-> TList) & ({values})")
    };
    let (before, after) = (store(""), store("'"));
    format!("(add-goal {name} : (< {program} ~> done | {before} >) | true => (< done | {after} >) | {claim} .)\n")
}

/// What must stand before goals that have claims.
pub(crate) const DECLARATIONS: &str =
    "(declare-vars (I:Nat) U (I':Nat) U (J:Nat) U (J':Nat) U (X:List) U (X':List) U (Y:List) U (Y':List) .) ";

pub(crate) const AFTER_ANY_LOOP: &str = "isEmpty(X') or isEmpty(Y')";

/// A relation between the store before and after, and its text.
pub(crate) struct Claim {
    pub text: &'static str,
    pub holds: fn(&Store, &Store) -> bool,
}

impl Claim {
    pub(crate) fn generate(random: &mut Random) -> Claim {
        let claim = |text, holds| Claim { text, holds };
        match random.below(12) {
            0 => claim("(I') = (I)", |old, new| new[0] == old[0]),
            1 => claim("J <= J'", |old, new| old[1] <= new[1]),
            2 => claim("I' <= I + J + 3", |old, new| new[0][0] <= old[0][0] + old[1][0] + 3),
            3 => claim("sd(J', J) < 3", |old, new| new[1][0].abs_diff(old[1][0]) < 3),
            4 => claim("(monus(I', J')) = (0)", |_, new| new[0] <= new[1]),
            5 => claim("(X') = (X)", |old, new| new[2] == old[2]),
            6 => claim("(Y') = (nil)", |_, new| new[3].is_empty()),
            7 => claim(AFTER_ANY_LOOP, |_, new| new[2].is_empty() || new[3].is_empty()),
            8 => claim("length(X') <= length(X)", |old, new| new[2].len() <= old[2].len()),
            9 => claim("length(Y') <= length(X $ Y) + 1", |old, new| new[3].len() <= old[2].len() + old[3].len() + 1),
            10 => claim("(head(Y')) = (head(Y))", |old, new| new[3].first() == old[3].first()),
            _ => claim("(tail(X')) = (nil)", |_, new| new[2].len() <= 1),
        }
    }
}

/// Statements, and the text of each loop in them.
pub(crate) struct Program {
    pub text: String,
    pub loops: Vec<String>,
    parts: [Phrase<()>; 2],
}

impl Program {
    pub(crate) fn generate(random: &mut Random, depth: usize) -> Program {
        let mut loops = Vec::new();
        let parts = [(); 2].map(|()| statement(random, depth, &mut loops));
        Program { text: format!("{} {}", parts[0].text, parts[1].text), loops, parts }
    }

    /// The final store, unless a number or a list grows too large.
    pub(crate) fn evaluate(&self, mut store: Store) -> Option<Store> {
        self.parts.iter().try_for_each(|part| (part.meaning)(&mut store)).map(|()| store)
    }
}

pub(crate) fn store(random: &mut Random) -> Store {
    let lengths = [1, 1, random.below(5), random.below(5)];
    lengths.map(|length| (0..length).map(|_| random.below(6) as u64).collect())
}

pub(crate) fn values(store: &Store) -> Vec<(String, Value)> {
    let value = |(index, held): (usize, &Vec<u64>)| {
        let mut elements: Vec<Value> = held.iter().map(|&element| Value::Int(element.into())).collect();
        (NAMES[index].into(), if index < 2 { elements.remove(0) } else { Value::List(elements) })
    };
    store.iter().enumerate().map(value).collect()
}
