//! Places the boxes from left to right with dagre, keeping the blocks of each algebraic loop together.

use std::collections::BTreeMap;

use dagre::graph::{Graph, GraphOptions};
use dagre::{EdgeLabel, GraphLabel, LayoutOptions, NodeLabel, RankDir};

use super::flow;
use super::overview::{Link, Overview};
use crate::Point;
use crate::svg::Rect;

/// A link between two different boxes, from the one on the left to the one on the right.
pub struct Route {
    pub link: Link,
    pub left: usize,
    pub right: usize,
    pub through: Vec<Point>,
}

#[derive(Default)]
pub struct Layout {
    pub boxes: Vec<Rect>,
    pub routes: Vec<Route>,
    /// The frame around each algebraic loop, by its number.
    pub loops: BTreeMap<usize, Rect>,
    pub width: f64,
    pub height: f64,
}

pub fn lay_out(overview: &Overview, sizes: &[(f64, f64)]) -> Layout {
    if sizes.is_empty() {
        return Layout::default();
    }
    let mut graph = Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    let mut loops = BTreeMap::new();
    for (index, (node, &(width, height))) in overview.nodes.iter().zip(sizes).enumerate() {
        graph.set_node(box_id(index), Some(NodeLabel { width, height, ..NodeLabel::default() }));
        if let Some(number) = node.block.algebraic_loop {
            if loops.insert(number, Rect::default()).is_none() {
                graph.set_node(loop_id(number), Some(NodeLabel::default()));
            }
            graph.set_parent(&box_id(index), Some(&loop_id(number)));
        }
    }
    // Feedback is turned round here, so that the sources come first.
    let places = flow::places(sizes.len(), overview.links.iter().map(|link| (link.from, link.to)));
    let mut routes = Vec::new();
    for &link in overview.links.iter().filter(|link| link.from != link.to) {
        let is_forward = places[link.from] < places[link.to];
        let (left, right) = if is_forward { (link.from, link.to) } else { (link.to, link.from) };
        // The heavier edges are kept straighter.
        let label = EdgeLabel { weight: if is_forward { 2 } else { 1 }, ..EdgeLabel::default() };
        graph.set_edge(box_id(left), box_id(right), Some(label), Some(&routes.len().to_string()));
        routes.push(Route { link, left, right, through: Vec::new() });
    }

    let spacing = LayoutOptions { nodesep: 26.0, edgesep: 18.0, ranksep: 52.0, ..LayoutOptions::default() };
    dagre::layout(&mut graph, Some(LayoutOptions { rankdir: RankDir::LR, ..spacing }));

    let rect = |id: String| {
        let rect = |node: &NodeLabel| Some(Rect::around((node.x?, node.y?), node.width, node.height));
        graph.node(&id).and_then(rect).unwrap_or_default()
    };
    loops.iter_mut().for_each(|(&number, frame)| *frame = rect(loop_id(number)));
    for (index, route) in routes.iter_mut().enumerate() {
        if let Some(edge) = graph.edge(&box_id(route.left), &box_id(route.right), Some(&index.to_string())) {
            route.through = edge.points.iter().map(|point| (point.x, point.y)).collect();
        }
    }
    let boxes: Vec<Rect> = (0..sizes.len()).map(|index| rect(box_id(index))).collect();
    let (width, height) = graph.graph_label::<GraphLabel>().map_or((0.0, 0.0), |label| (label.width, label.height));
    let mut layout = Layout { boxes, routes, loops, width, height };
    layout.take_in_routes();
    layout
}

impl Layout {
    /// dagre's size covers the boxes, but a route may pass above or below them all.
    fn take_in_routes(&mut self) {
        let heights = self.routes.iter().flat_map(|route| &route.through).map(|point| point.1);
        let (top, bottom) = heights.fold((0.0, self.height), |(top, bottom), y| (y.min(top), y.max(bottom)));
        for rect in self.boxes.iter_mut().chain(self.loops.values_mut()) {
            (rect.top, rect.bottom) = (rect.top - top, rect.bottom - top);
        }
        self.routes.iter_mut().flat_map(|route| &mut route.through).for_each(|point| point.1 -= top);
        self.height = bottom - top;
    }
}

fn box_id(index: usize) -> String {
    format!("b{index:03}")
}

fn loop_id(number: usize) -> String {
    format!("loop{number}")
}
