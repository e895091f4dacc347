//! Chooses the tree of a network (Wirth 1962), or says why it has no unique solution.

use super::{Element, GROUND};
use crate::draft::{Var, Visibility};
use crate::graph::{Id, Input, Memo};
use crate::lower::Builder;
use adasim_deck::{Diagnostic, join_names};
use petgraph::graph::UnGraph;
use petgraph::unionfind::UnionFind;

/// How an element's equation reads its own variables: the order and the variable of each highest derivative.
pub struct Kind {
    pub across: Option<(usize, Var)>,
    pub through: Option<(usize, Var)>,
    rank: Rank,
    /// Of an algebraic element, if that is fixed; else infinite. Those with the least go into the tree first. A chord
    /// of low resistance would get its flow from the difference of two nearly equal potentials.
    resistance: f64,
}

/// The order in which elements are offered to the tree.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    AcrossSource,
    /// Highest order first.
    StoresAcross(isize),
    AcrossCoupler,
    Algebraic,
    /// Such as a diode, whose `across` is costly to solve for.
    CurvedInAcross,
    ThroughCoupler,
    StoresThrough(usize),
    ThroughSource,
}

impl Builder<'_> {
    pub(super) fn classify(&mut self, index: usize) -> Option<Kind> {
        let element = self.network.elements[index];
        let residual = element.residual?;
        let (across, through) = (self.highest_in(element.across, residual), self.highest_in(element.through, residual));
        let mut is_coupled = false;
        self.walker.inputs(&self.draft.model.graph, residual, true, |input| {
            if let Input::Variable(variable) = input {
                let variable = &self.draft.variables[variable as usize];
                is_coupled |= variable.visibility == Visibility::Physical
                    && ![element.across, element.through].contains(&variable.base);
            }
        });
        let rank = match (across.map(|own| own.0), through.map(|own| own.0)) {
            (None, None) => {
                let message = format!(
                    "the equation of `{}` holds neither its `across` nor its `through`",
                    self.draft.elements[index].name
                );
                return self.fail(self.element_span(index), message, "an element's equation must set one of them");
            }
            (Some(_), None) if !is_coupled => Rank::AcrossSource,
            (None, Some(_)) if !is_coupled => Rank::ThroughSource,
            (Some(a), b) if a > b.unwrap_or(0) => Rank::StoresAcross(b.unwrap_or(0) as isize - a as isize),
            (a, Some(b)) if b > a.unwrap_or(0) => Rank::StoresThrough(b - a.unwrap_or(0)),
            (_, None) => Rank::AcrossCoupler,
            (None, _) => Rank::ThroughCoupler,
            _ => {
                let curved = [element.across, element.through].map(|own| self.draft.isolate(own, residual).is_none());
                [element.across, element.through]
                    .into_iter()
                    .zip(curved)
                    .filter(|own| own.1)
                    .for_each(|own| self.check_slope(index, own.0, residual));
                if curved[0] { Rank::CurvedInAcross } else { Rank::Algebraic }
            }
        };
        let resistance = if rank == Rank::Algebraic { self.fixed_resistance(element, residual) } else { None };
        Some(Kind { across, through, rank, resistance: resistance.unwrap_or(f64::INFINITY) })
    }

    /// The magnitude of the slope of `across` by `through`, for the deck's own parameters.
    fn fixed_resistance(&mut self, element: Element, residual: Id) -> Option<f64> {
        let (_, by_across) = self.draft.isolate(element.across, residual)?;
        let (_, by_through) = self.draft.isolate(element.through, residual)?;
        let resistance = self.graph().nominal(by_through) / self.graph().nominal(by_across);
        (!resistance.is_nan()).then_some(resistance.abs())
    }

    /// Warns of a characteristic like a tunnel diode's, by trying values over twelve decades.
    fn check_slope(&mut self, element: usize, variable: Var, residual: Id) {
        let span = self.element_span(element);
        if element > 0 && self.draft.elements[element.saturating_sub(8)..element].iter().any(|other| other.span == span)
        {
            return;
        }
        let (own, mut memo) = (Input::Variable(variable as u32), Memo::default());
        let graph = self.graph();
        let slope = graph.partial(residual, own, &mut memo);
        let mut signs = [false; 2];
        for value in (-120..=120).flat_map(|step| [-1.0, 1.0].map(|sign| sign * 10f64.powf(f64::from(step) / 20.0))) {
            let value = graph.constant(value);
            let at = graph.substitute(slope, &mut memo, |input| (input == own).then_some(value));
            memo.forget_since(0);
            signs = [signs[0] || graph.nominal(at) < 0.0, signs[1] || graph.nominal(at) > 0.0];
        }
        if signs == [true; 2] {
            let message = format!(
                "the slope of `{}` changes sign, so the solution may not be unique",
                self.draft.elements[element].name
            );
            self.warn(
                span,
                message,
                "choose a branch with `init`, or add the capacitance or inductance that decides it",
            );
        }
    }

    /// Whether each element is in the tree.
    pub(super) fn choose_tree(&mut self, kinds: &[Kind]) -> Option<Vec<bool>> {
        let elements = self.network.elements.clone();
        let mut order: Vec<_> = (0..elements.len()).collect();
        order.sort_by(|&a, &b| {
            let by_rank = kinds[a].rank.cmp(&kinds[b].rank);
            by_rank.then(kinds[a].resistance.total_cmp(&kinds[b].resistance))
        });
        let mut joined = UnionFind::new(self.network.potentials.len() + 1);
        elements.iter().for_each(|element| _ = joined.union(element.nodes[0], element.nodes[1]));
        let floating: Vec<_> = (1..joined.len())
            .filter(|&node| !joined.equiv(node, GROUND))
            .map(|node| self.network.potentials[node - 1])
            .collect();
        if let Some(&first) = floating.first() {
            let names = join_names(floating.iter().map(|&node| &self.draft.variables[node].label.name));
            let message = format!("floating nodes: no chain of elements joins {names} to the reference");
            return self.fail(self.draft.variables[first].label.span, message, "join one of them to node 0");
        }
        let (mut joined, mut in_tree) = (UnionFind::new(joined.len()), vec![false; elements.len()]);
        for &index in &order {
            let [a, b] = elements[index].nodes;
            match (kinds[index].rank, joined.equiv(a, b)) {
                (Rank::AcrossSource, true) => {
                    let sources = (0..elements.len()).filter(|&other| in_tree[other]);
                    let edges = sources.map(|other| (elements[other].nodes[0], elements[other].nodes[1], other));
                    let tree = UnGraph::<(), usize, usize>::from_edges(edges.chain([(a, a, index)]));
                    let path = petgraph::algo::astar(&tree, a.into(), |node| node.index() == b, |_| 1, |_| 0)
                        .unwrap_or_default()
                        .1;
                    let edges = path.windows(2).filter_map(|pair| tree.find_edge(pair[0], pair[1]));
                    let members = edges.map(|edge| tree[edge]).chain([index]).collect();
                    return self.no_unique_solution(
                        members,
                        "a loop of across sources",
                        "put a resistance in the loop, or remove a source",
                    );
                }
                (Rank::ThroughSource, false) => {
                    let side = if joined.equiv(a, GROUND) { b } else { a };
                    let crosses = |&other: &usize| {
                        elements[other].nodes.iter().filter(|&&node| joined.equiv(node, side)).count() == 1
                    };
                    let members = (0..elements.len()).filter(crosses).collect();
                    return self.no_unique_solution(
                        members,
                        "a cut-set of through sources",
                        "give their flow another path, such as a resistance",
                    );
                }
                _ => in_tree[index] = joined.union(a, b),
            }
        }
        Some(in_tree)
    }

    fn no_unique_solution<T>(&mut self, members: Vec<usize>, what: &str, hint: &str) -> Option<T> {
        let names = join_names(members.iter().map(|&member| &self.draft.elements[member].name));
        let (&last, others) = members.split_last()?;
        let error = Diagnostic::error(format!("the network has no unique solution: it has {what}, {names}"))
            .at(self.element_span(last));
        let error =
            others.iter().take(8).fold(error, |error, &other| error.also(self.element_span(other), "one of them"));
        self.report(error.hint(hint));
        None
    }
}
