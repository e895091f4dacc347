//! Tests of block diagrams: where the boxes go, when they are merged, and the Graphviz source.

use adasim_picture::*;

use crate::inspect::{HOSTILE, HOSTILE_SHOWN, assert_shows, decode, texts};
use crate::samples::data::noise;
use crate::samples::diagrams::{block, edges_between, ladder, servo};

/// A diagram of so many blocks. Their names have letters for digits, so that they cannot be merged by name.
fn lettered(count: usize, edges: Vec<(usize, usize)>) -> Diagram {
    let letter = |digit: u8| char::from(b'a' + (digit - b'0'));
    let name = |index: usize| index.to_string().bytes().map(letter).collect::<String>();
    let blocks = (0..count).map(|index| block(&name(index), "", BlockKind::Algebraic, None)).collect();
    Diagram { title: String::new(), blocks, edges: edges_between(&edges) }
}

/// So many blocks, each of which feeds the next.
fn chain(count: usize) -> Diagram {
    lettered(count, (1..count).map(|to| (to - 1, to)).collect())
}

/// Whether a picture says that it has merged blocks.
fn is_reduced(svg: &str) -> bool {
    texts(svg).iter().any(|text| text.starts_with("Reduced from"))
}

/// The edges of a `<rect>` element.
struct Rect {
    left: f64,
    top: f64,
    right: f64,
    bottom: f64,
}

impl Rect {
    fn of(element: roxmltree::Node) -> Self {
        let number = |name: &str| element.attribute(name).unwrap().parse::<f64>().unwrap();
        let left = number("x");
        let top = number("y");
        Self { left, top, right: left + number("width"), bottom: top + number("height") }
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.left < other.right && other.left < self.right && self.top < other.bottom && other.top < self.bottom
    }
}

/// The rectangles among the children of the elements that `is_parent` picks.
fn rectangles(svg: &str, is_parent: fn(&roxmltree::Node) -> bool) -> Vec<Rect> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let children = document.descendants().filter(is_parent).flat_map(|parent| parent.children());
    children.filter(|child| child.has_tag_name("rect")).map(Rect::of).collect()
}

/// The boxes of the blocks, in their order. A network element is no rectangle, and so is not among them.
fn boxes(svg: &str) -> Vec<Rect> {
    rectangles(svg, |node| node.attribute("class") == Some("block"))
}

/// The frames of the algebraic loops, which lie directly in the group that holds the whole graph.
fn loop_frames(svg: &str) -> Vec<Rect> {
    rectangles(svg, |node| node.has_attribute("transform"))
}

#[test]
fn signals_flow_from_left_to_right_and_the_loop_is_framed() {
    let svg = servo().svg();
    assert_shows(&svg, &["Position servo", "demand", "0.5 * current", "algebraic loop 1", "network element"]);

    // These blocks are the forward path: demand, error, drive, current, speed and angle.
    let boxes = boxes(&svg);
    assert!([0, 1, 2, 3, 5, 6].map(|index| boxes[index].left).is_sorted());

    let frame = &loop_frames(&svg)[0];
    let framed: Vec<_> = (0..boxes.len()).filter(|&index| boxes[index].overlaps(frame)).collect();
    assert_eq!(framed, [2, 3, 4], "drive, current and sensed");

    assert!(decode(&servo().png().unwrap()).width() > 1500);
}

#[test]
fn odd_graphs_are_drawn() {
    assert_shows(&Diagram::default().svg(), &["The model has no blocks."]);

    // One edge is repeated, and one leads to no block.
    let untidy = lettered(2, vec![(0, 0), (0, 1), (0, 1), (1, 0), (1, 7)]);
    let tidy = lettered(2, vec![(0, 0), (0, 1), (1, 0)]);
    assert_eq!(untidy.svg(), tidy.svg());
    assert_eq!(untidy.graphviz(), tidy.graphviz());
}

/// Up to 25 blocks that are connected at random, with some of them in three algebraic loops.
fn random_diagram(noise: &mut impl FnMut() -> f64) -> Diagram {
    let mut random_below = |limit: usize| (noise() * limit as f64) as usize;
    let count = 1 + random_below(25);
    let edge_count = random_below(2 * count);
    let edges = (0..edge_count).map(|_| (random_below(count), random_below(count))).collect();

    let mut diagram = lettered(count, edges);
    for block in &mut diagram.blocks {
        let number = random_below(8);
        if number < 3 {
            block.algebraic_loop = Some(number);
        }
    }
    diagram
}

#[test]
fn random_graphs_lay_out_the_same_way_twice_with_no_overlap() {
    let mut noise = noise(11);
    for _ in 0..60 {
        let diagram = random_diagram(&mut noise);
        let svg = diagram.svg();
        assert!(!is_reduced(&svg), "{diagram:?}");
        assert!(svg == diagram.svg(), "{diagram:?}");

        let boxes = boxes(&svg);
        for index in 0..diagram.blocks.len() {
            assert!(!boxes[..index].iter().any(|earlier| earlier.overlaps(&boxes[index])), "{diagram:?}");
        }
    }
}

#[test]
fn the_stated_size_is_drawn_in_full_and_more_is_reduced() {
    assert_eq!(boxes(&chain(200).svg()).len(), 200);
    assert!(!is_reduced(&chain(200).svg()) && is_reduced(&chain(201).svg()));
}

#[test]
fn huge_and_dense_models_are_reduced() {
    let svg = ladder(25_000).svg();
    assert!(is_reduced(&svg));
    assert_shows(&svg, &["input", "lag0 … lag24999", "25000 blocks", "algebraic loop"]);

    // Here every block feeds every block.
    let complete = lettered(60, (0..3600).map(|pair| (pair / 60, pair % 60)).collect());
    for diagram in [chain(100_000), complete] {
        let svg = diagram.svg();
        assert!(is_reduced(&svg) && svg.len() < 200_000);
    }
}

#[test]
fn graphviz_has_every_block_and_a_cluster_for_each_loop() {
    let dot = ladder(100).graphviz();
    assert_eq!(dot.matches(" -> ").count(), 500);
    assert_eq!(dot.matches("subgraph cluster_").count(), 100);
    assert_eq!(dot.matches("[label=").count(), 402, "one for each of the 401 blocks, and one for the title");
}

#[test]
fn names_stay_text() {
    let blocks = vec![block("x\"<&\\", HOSTILE, BlockKind::Source, None)];
    let diagram = Diagram { title: HOSTILE.into(), blocks, edges: Vec::new() };
    assert_shows(&diagram.svg(), &[HOSTILE_SHOWN, "x\"<&\\"]);
    assert!(diagram.graphviz().contains(r#"label="x\"<&amp;\\\na\"b'<i>&amp;lt;</script><!--\\N"#));
}
