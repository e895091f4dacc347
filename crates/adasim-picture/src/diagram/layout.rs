//! Places the boxes in columns from left to right, and finds a route for each arrow.
//!
//! The library dagre does the work, and this file translates to and from its graph. There, an algebraic loop is a
//! parent node of its boxes, which keeps them together in a frame. Feedback is turned round beforehand, so that the
//! sources come first, and an arrow from a box to itself is left out. All lengths are in pixels.

use std::collections::BTreeMap;

use dagre::graph::{Graph, GraphOptions};
use dagre::{EdgeLabel, GraphLabel, LayoutOptions, NodeLabel, RankDir};

use super::flow;
use super::overview::{Link, Overview};
use crate::Point;
use crate::rect::Rect;

/// The space between two boxes of a column.
const BOX_SPACING: f64 = 26.0;
/// The space between two routes that pass through a column.
const ROUTE_SPACING: f64 = 18.0;
/// The space between two columns.
const COLUMN_SPACING: f64 = 52.0;
/// The layout keeps heavier edges shorter and straighter. This is the weight of the forward path,
const FORWARD_WEIGHT: i32 = 2;
/// and this that of feedback.
const FEEDBACK_WEIGHT: i32 = 1;

/// The graph that dagre lays out. It writes the positions into the labels.
type DagreGraph = Graph<NodeLabel, EdgeLabel>;

/// The room that a box needs.
#[derive(Clone, Copy)]
pub struct Size {
    /// From its left to its right.
    pub width: f64,
    /// From its top to its bottom.
    pub height: f64,
}

/// The way of a link between two different boxes, taken from left to right whichever way its arrow points.
pub struct Route {
    /// The link.
    pub link: Link,
    /// The index of the box at its left end.
    pub left: usize,
    /// The index of the box at its right end.
    pub right: usize,
    /// Points along it, among which is one in the middle of each column that it crosses.
    pub through: Vec<Point>,
}

impl Route {
    /// Whether the arrow points to the right.
    pub fn is_forward(&self) -> bool {
        self.link.edge.from == self.left
    }
}

/// Where everything goes, measured from the top left corner of the whole.
#[derive(Default)]
pub struct Layout {
    /// The room of each node of the overview.
    pub boxes: Vec<Rect>,
    /// The route of each link between two boxes.
    pub routes: Vec<Route>,
    /// The frame around each algebraic loop, by its number.
    pub loops: BTreeMap<usize, Rect>,
    /// The width of the whole.
    pub width: f64,
    /// The height of the whole.
    pub height: f64,
}

/// Lays out an overview whose nodes need these sizes.
pub fn lay_out(overview: &Overview, sizes: &[Size]) -> Layout {
    if sizes.is_empty() {
        return Layout::default();
    }

    let mut graph = Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    let loop_numbers = add_nodes(&mut graph, overview, sizes);
    let mut routes = add_edges(&mut graph, overview);

    let options = LayoutOptions {
        rankdir: RankDir::LR,
        nodesep: BOX_SPACING,
        edgesep: ROUTE_SPACING,
        ranksep: COLUMN_SPACING,
        ..LayoutOptions::default()
    };
    dagre::layout(&mut graph, Some(options));

    for (index, route) in routes.iter_mut().enumerate() {
        if let Some(edge) = graph.edge(&box_id(route.left), &box_id(route.right), Some(&index.to_string())) {
            route.through = edge.points.iter().map(|point| (point.x, point.y)).collect();
        }
    }
    let whole = graph.graph_label::<GraphLabel>();
    let mut layout = Layout {
        boxes: (0..sizes.len()).map(|index| rect_of(&graph, &box_id(index))).collect(),
        routes,
        loops: loop_numbers.into_iter().map(|number| (number, rect_of(&graph, &loop_id(number)))).collect(),
        width: whole.map_or(0.0, |whole| whole.width),
        height: whole.map_or(0.0, |whole| whole.height),
    };
    layout.grow_to_hold_routes();
    layout
}

/// Adds a node for each box, and a parent for each algebraic loop. It returns the numbers of the loops.
fn add_nodes(graph: &mut DagreGraph, overview: &Overview, sizes: &[Size]) -> Vec<usize> {
    let mut loop_numbers = Vec::new();
    for (index, (node, &Size { width, height })) in overview.nodes.iter().zip(sizes).enumerate() {
        graph.set_node(box_id(index), Some(NodeLabel { width, height, ..NodeLabel::default() }));

        let Some(number) = node.block.algebraic_loop else { continue };
        if !loop_numbers.contains(&number) {
            loop_numbers.push(number);
            graph.set_node(loop_id(number), Some(NodeLabel::default()));
        }
        graph.set_parent(&box_id(index), Some(&loop_id(number)));
    }
    loop_numbers
}

/// Adds an edge for each link between two boxes. It returns their routes, as yet with no points.
fn add_edges(graph: &mut DagreGraph, overview: &Overview) -> Vec<Route> {
    let ranks = flow::ranks(overview.nodes.len(), overview.edges());
    let mut routes = Vec::new();
    for &link in overview.links.iter().filter(|link| !link.edge.is_self_loop()) {
        let edge = link.edge;
        let is_forward = ranks[edge.from] < ranks[edge.to];
        let (left, right) = if is_forward { (edge.from, edge.to) } else { (edge.to, edge.from) };
        let weight = if is_forward { FORWARD_WEIGHT } else { FEEDBACK_WEIGHT };

        // Two edges may join the same boxes, so each is named by the index of its route.
        let name = routes.len().to_string();
        graph.set_edge(box_id(left), box_id(right), Some(EdgeLabel { weight, ..EdgeLabel::default() }), Some(&name));
        routes.push(Route { link, left, right, through: Vec::new() });
    }
    routes
}

/// Where dagre has put a node.
fn rect_of(graph: &DagreGraph, id: &str) -> Rect {
    match graph.node(id) {
        Some(&NodeLabel { x: Some(x), y: Some(y), width, height, .. }) => Rect::around((x, y), width, height),
        _ => Rect::default(),
    }
}

impl Layout {
    /// Makes room for routes that pass above or below all the boxes, which dagre's size does not cover.
    fn grow_to_hold_routes(&mut self) {
        let mut top = 0.0;
        let mut bottom = self.height;
        for &(_, y) in self.routes.iter().flat_map(|route| &route.through) {
            top = y.min(top);
            bottom = y.max(bottom);
        }

        // Everything moves down, so that the top is at zero again.
        for rect in self.boxes.iter_mut().chain(self.loops.values_mut()) {
            rect.top -= top;
            rect.bottom -= top;
        }
        for (_, y) in self.routes.iter_mut().flat_map(|route| &mut route.through) {
            *y -= top;
        }
        self.height = bottom - top;
    }
}

/// The name of a box in dagre's graph. The zeros in front make the names sort as the indices do.
fn box_id(index: usize) -> String {
    format!("b{index:03}")
}

/// The name of an algebraic loop in dagre's graph.
fn loop_id(number: usize) -> String {
    format!("loop{number}")
}
