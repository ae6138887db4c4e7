//! Divides routines into the pieces that become functions.
//!
//! All of a routine is compiled as *exact code*, in *parts* of limited size, so that compile time is linear.
//! Its hot *regions* are compiled again as *word code*. Control passes between pieces at numbered points.

use std::ops::Range;

use ivl_core::ir::{LocalId, Variable};
use rustc_hash::FxHashMap;

use super::plan::{Action, Class, Exit, Plan, Recipe, Routine, START};

const PART_SIZE: usize = 1_000;
const REGION_SIZE: usize = 2_000;

/// A place in a routine.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Point {
    pub block: usize,
    /// The action to do next, where the exit counts as the last. None at the start of the block, where control may
    /// switch to word code.
    pub action: Option<usize>,
}

impl Point {
    pub(super) fn before(block: usize) -> Point {
        Point { block, action: None }
    }

    pub(super) fn at(block: usize, action: usize) -> Point {
        Point { block, action: Some(action) }
    }
}

/// Blocks that word code enters at the first, and leaves when it meets a big integer or anything else rare.
pub(super) struct Region {
    pub routine: usize,
    pub blocks: Range<usize>,
}

impl Region {
    /// Whether this is a routine's whole body, which is called in its place. The others run on its frame.
    pub(super) fn is_whole(&self) -> bool {
        self.blocks.start == 0
    }
}

#[derive(Default)]
pub(super) struct Pieces {
    /// For each block, its part. The first part is the routine's own function, and has all the returns.
    pub part_of: Vec<usize>,
    /// For each part, its blocks.
    pub blocks: Vec<Vec<usize>>,
    /// For each part, the points at which other pieces enter it.
    pub entrances: Vec<Vec<Point>>,
    /// For each block that starts a region, its number.
    pub regions: FxHashMap<usize, usize>,
    numbers: FxHashMap<Point, i64>,
}

impl Pieces {
    /// How far an entrance's number has its part shifted. The low bits are its place in that part's list.
    pub(super) const PART_SHIFT: i64 = 32;

    /// Zero stands for the routine's start.
    pub(super) fn number(&self, entrance: Point) -> i64 {
        self.numbers[&entrance]
    }

    pub(super) fn is_entrance(&self, point: Point) -> bool {
        self.numbers.contains_key(&point)
    }

    fn admit(&mut self, point: Point) {
        let part = self.part_of[point.block];
        self.numbers.entry(point).or_insert_with(|| {
            self.entrances[part].push(point);
            ((part as i64) << Pieces::PART_SHIFT) + self.entrances[part].len() as i64 - 1
        });
    }

    fn new(routine: &Routine, sizes: &[usize]) -> Pieces {
        let (mut pieces, mut part, mut size) = (Pieces { blocks: vec![Vec::new()], ..Pieces::default() }, 0, 0);
        for (index, block) in routine.blocks.iter().enumerate() {
            if size > PART_SIZE {
                (part, size) = (part + 1, 0);
                pieces.blocks.push(Vec::new());
            }
            size += sizes[index];
            let own = if matches!(block.exit, Exit::Return | Exit::TailCall(..)) { 0 } else { part };
            pieces.part_of.push(own);
            pieces.blocks[own].push(index);
        }
        pieces.entrances = vec![Vec::new(); part + 1];
        pieces.admit(Point::before(0));
        for (index, block) in routine.blocks.iter().enumerate() {
            for next in block.exit.successors() {
                if pieces.part_of[next.index()] != pieces.part_of[index] {
                    pieces.admit(Point::before(next.index()));
                }
            }
        }
        pieces
    }

    /// Adds an entrance for each point at which a region's word code may leave.
    fn admit_from(&mut self, routine: &Routine, region: &Region) {
        self.admit(Point::at(region.blocks.start, 0));
        for index in region.blocks.clone().filter(|&index| routine.is_in(region, index)) {
            let block = &routine.blocks[index];
            for (position, action) in block.actions.iter().enumerate() {
                let only_copies = matches!(action, Action::Build(Variable::Local(_), Recipe::Itself, operands)
                    if operands[0].to_tree().as_local().is_some());
                if !only_copies && !matches!(action, Action::Know(..) | Action::Release(_) | Action::CountStep) {
                    self.admit(Point::at(index, position));
                }
                if !routine.unvetted(action).is_empty() {
                    self.admit(Point::at(index, position + 1));
                }
            }
            if matches!(block.exit, Exit::Branch(..) | Exit::TailCall(..)) {
                self.admit(Point::at(index, block.actions.len()));
            }
            for next in block.exit.successors().iter().filter(|next| !routine.is_in(region, next.index())) {
                self.admit(Point::before(next.index()));
            }
        }
    }
}

impl Routine {
    /// Failures are left to exact code.
    pub(super) fn is_in(&self, region: &Region, block: usize) -> bool {
        region.blocks.contains(&block) && !self.blocks[block].is_doomed()
    }

    /// The variables to which an action may give a big integer, or an array that holds one. Word code looks
    /// at them afterwards, and leaves if so.
    pub(super) fn unvetted(&self, action: &Action) -> Vec<LocalId> {
        let is_unvetted = |&target: &LocalId| match (self.class(target), action) {
            (Class::Numbers, Action::Build(_, recipe, operands)) => {
                let from_local = operands.first().is_some_and(|first| first.to_tree().as_local().is_some());
                !from_local
                    || !matches!(
                        recipe,
                        Recipe::Itself | Recipe::Store { .. } | Recipe::Push { .. } | Recipe::Slice { .. }
                    )
            }
            (Class::Integer, Action::Build(..) | Action::Unpack(_)) => false,
            (class, _) => matches!(class, Class::Integer | Class::Numbers),
        };
        action.written_locals().filter(is_unvetted).collect()
    }
}

pub(super) struct Layout {
    pub regions: Vec<Region>,
    /// One for each routine.
    pub pieces: Vec<Pieces>,
    /// Where among the static words a call's further results start.
    pub results: usize,
    /// Where word code leaves a routine's variables for exact code. They are zero in between.
    pub handover: usize,
}

impl Layout {
    /// Also completes the manifest.
    pub(super) fn new(plan: &mut Plan) -> Layout {
        let (mut regions, mut all) = (Vec::new(), Vec::new());
        for (index, routine) in plan.routines.iter().enumerate() {
            let sizes: Vec<usize> = routine.blocks.iter().map(|block| block.size()).collect();
            let mut pieces = Pieces::new(routine, &sizes);
            // Between checkpoints there is too little to do for word code to pay.
            let hot = if index == START && plan.static_frame {
                Vec::new()
            } else {
                hot_blocks(routine, &sizes, index != START)
            };
            for region in hot.into_iter().map(|blocks| Region { routine: index, blocks }) {
                if routine.is_in(&region, region.blocks.start) && !pieces.regions.contains_key(&region.blocks.start) {
                    pieces.regions.insert(region.blocks.start, regions.len());
                    pieces.admit_from(routine, &region);
                    regions.push(region);
                }
            }
            all.push(pieces);
        }
        let most = |count: fn(&Routine) -> usize| plan.routines[START + 1..].iter().map(count).max().unwrap_or(0);
        let results = plan.globals.len() + if plan.static_frame { plan.routines[START].variables.len() } else { 0 };
        let handover = results + most(|routine| routine.results);
        plan.manifest.static_words = handover + most(|routine| routine.variables.len());
        Layout { regions, pieces: all, results, handover }
    }
}

/// The largest regions that fit, and the innermost loops. After a big integer, a run gets back to word code at an
/// innermost loop, which can be fast even while a variable of an outer loop stays big.
fn hot_blocks(routine: &Routine, sizes: &[usize], is_called: bool) -> Vec<Range<usize>> {
    let fits = |blocks: &Range<usize>| {
        blocks.len() <= REGION_SIZE && sizes[blocks.clone()].iter().sum::<usize>() <= REGION_SIZE
    };
    let mut hot = Vec::from_iter(Some(0..sizes.len()).filter(|whole| is_called && fits(whole)));
    let (mut covered, mut slices) = (hot.first().map_or(0, |whole| whole.end), Vec::new());
    for (index, cycle) in routine.loops.iter().map(|cycle| &cycle.blocks).enumerate() {
        let innermost = routine.loops.get(index + 1).is_none_or(|next| next.blocks.start >= cycle.end);
        let outermost = cycle.start >= covered;
        if (innermost || outermost) && fits(cycle) {
            hot.push(cycle.clone());
        } else if outermost {
            slices.extend(slice(routine, sizes, cycle.clone()));
        }
        covered = covered.max(cycle.end);
    }
    hot.extend(slices);
    hot
}

/// Cuts a long loop into regions, where possible at blocks that no edge jumps over.
fn slice(routine: &Routine, sizes: &[usize], cycle: Range<usize>) -> Vec<Range<usize>> {
    let (mut slices, mut start, mut size, mut furthest) = (Vec::new(), cycle.start, 0, 0);
    for index in cycle.clone() {
        if size > REGION_SIZE || (size > REGION_SIZE / 2 && furthest <= index) {
            slices.push(start..index);
            (start, size) = (index, 0);
        }
        size += sizes[index];
        let targets = routine.blocks[index].exit.successors().iter().map(|next| next.index());
        furthest = targets.filter(|next| cycle.contains(next)).fold(furthest, usize::max);
    }
    slices.push(start..cycle.end);
    slices
}
