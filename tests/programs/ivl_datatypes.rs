//! Random IVL text about unknown values of a datatype, and about maps. Every program calls its datatype by the same
//! name and defines it differently, and some claims hold only for elements of a small type.

use crate::support::random::Random;

/// Each type of element, with values of it.
const ELEMENTS: [(&str, &[&str]); 3] =
    [("bool", &["false", "true"]), ("int", &["0", "1", "7"]), ("int[0..1]", &["0", "1"])];
const INPUTS: [&str; 3] = ["a", "b", "c"];

/// `E` stands for the type of the elements, `X` for a value of the datatype and `V` for an element.
struct Shape {
    definition: &'static str,
    /// That `X` has one element and nothing else.
    is_single: &'static str,
    /// Values that `X` contains.
    parts: &'static [&'static str],
    /// A value that contains `X`.
    whole: &'static str,
}

const SHAPES: [Shape; 5] = [
    Shape {
        definition: "datatype T = Leaf | Node(item: E, rest: T);",
        is_single: "X is Node && X.rest is Leaf",
        parts: &["X.rest"],
        whole: "Node(V, X)",
    },
    Shape {
        definition: "datatype T = Leaf | Node(left: T, item: E, right: T);",
        is_single: "X is Node && X.left is Leaf && X.right is Leaf",
        parts: &["X.left", "X.right"],
        whole: "Node(X, V, Leaf)",
    },
    Shape {
        definition: "datatype T = Leaf | Node(item: E, children: seq<T>);",
        is_single: "X is Node && len(X.children) == 0",
        parts: &["X.children[0]", "X.children[1]"],
        whole: "Node(V, seq<T>(X))",
    },
    Shape {
        definition: "datatype T = Leaf | Node(item: E, children: map<int[0..1], T>);",
        is_single: "X is Node && X.children[0] is Leaf && X.children[1] is Leaf",
        parts: &["X.children[0]", "X.children[1]"],
        whole: "Node(V, map<int[0..1], T>(X))",
    },
    Shape {
        definition: "datatype T = Leaf | Node(item: E, rest: T, tags: seq<Tag>);\ndatatype Tag = Plain | Marked(mark: E);",
        is_single: "X is Node && X.rest is Leaf && len(X.tags) == 0",
        parts: &["X.rest"],
        whole: "Node(V, X, seq<Tag>(Marked(V)))",
    },
];

struct Generator<'r> {
    random: &'r mut Random,
    shape: &'static Shape,
    elements: &'static [&'static str],
}

impl Generator<'_> {
    fn value(&mut self) -> String {
        let form = match self.random.below(6) {
            0 | 1 => self.random.pick(self.shape.parts),
            2 => self.shape.whole,
            _ => "X",
        };
        form.replace('V', self.random.pick(self.elements)).replace('X', self.random.pick(&INPUTS))
    }

    fn condition(&mut self) -> String {
        let (value, relation) = (self.value(), self.random.pick(&["==", "!="]));
        match self.random.below(4) {
            0 => format!("{value} is {}", self.random.pick(&["Leaf", "Node"])),
            1 => format!("{value}.item {relation} {}", self.random.pick(self.elements)),
            2 => format!("{value}.item {relation} {}.item", self.value()),
            _ => format!("{value} {relation} {}", self.value()),
        }
    }
}

pub(crate) fn program(random: &mut Random) -> String {
    let (shape, (element, elements)) = (&SHAPES[random.below(SHAPES.len())], random.pick(&ELEMENTS));
    let mut generator = Generator { random, shape, elements };
    let (assumed, claimed) = if generator.random.one_in(3) {
        // Of three single elements, two are equal if their type has only two values.
        (INPUTS.map(|input| shape.is_single.replace('X', input)).join(" && "), "a == b || b == c || a == c".into())
    } else {
        let [first, second, third] = [(); 3].map(|()| generator.condition());
        let claimed = if generator.random.one_in(2) { &first } else { &third };
        (format!("{first} && {second}"), format!("{claimed} || {}", generator.condition()))
    };
    let definition = shape.definition.replace('E', element);
    format!("{definition}\nprocedure main(a: T, b: T, c: T) {{\n  assume {assumed};\n  assert {claimed};\n}}\n")
}
