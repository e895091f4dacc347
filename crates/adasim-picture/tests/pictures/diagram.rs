use adasim_picture::*;

use crate::samples::{block, ladder, noise, servo};
use crate::{HOSTILE, HOSTILE_SHOWN, assert_shows, decode, texts};

/// Blocks with no digits in their names, which gives a reduction nothing to merge by.
fn lettered(count: usize, edges: Vec<(usize, usize)>) -> Diagram {
    let name = |index: usize| index.to_string().bytes().map(|digit| char::from(digit + 49)).collect::<String>();
    let blocks = (0..count).map(|index| block(&name(index), "", BlockKind::Algebraic, None)).collect();
    Diagram { title: String::new(), blocks, edges }
}

fn chain(count: usize) -> Diagram {
    lettered(count, (1..count).map(|to| (to - 1, to)).collect())
}

fn is_reduced(svg: &str) -> bool {
    texts(svg).iter().any(|text| text.starts_with("Reduced from"))
}

/// The left, top, right and bottom of the rectangles among the children of the elements that `is_parent` picks.
fn rectangles(svg: &str, is_parent: fn(&roxmltree::Node) -> bool) -> Vec<[f64; 4]> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let rectangles = document.descendants().filter(is_parent).flat_map(|parent| parent.children());
    let edges = |node: roxmltree::Node| {
        let [x, y, width, height] =
            ["x", "y", "width", "height"].map(|name| node.attribute(name).unwrap().parse().unwrap());
        [x, y, x + width, y + height]
    };
    rectangles.filter(|node| node.has_tag_name("rect")).map(edges).collect()
}

fn boxes(svg: &str) -> Vec<[f64; 4]> {
    rectangles(svg, |node| node.attribute("class") == Some("block"))
}

fn overlap(a: &[f64; 4], b: &[f64; 4]) -> bool {
    a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]
}

#[test]
fn signals_flow_from_left_to_right_and_the_loop_is_framed() {
    let svg = servo().svg();
    assert_shows(&svg, &["Position servo", "demand", "0.5 * current", "algebraic loop 1", "network element"]);
    let boxes = boxes(&svg);
    assert!([0, 1, 2, 3, 5, 6].map(|index| boxes[index][0]).is_sorted());
    let frame = rectangles(&svg, |node| node.has_attribute("transform"))[0];
    assert_eq!((0..boxes.len()).filter(|&index| overlap(&boxes[index], &frame)).collect::<Vec<_>>(), [2, 3, 4]);
    assert!(decode(&servo().png().unwrap()).width() > 1500);
}

#[test]
fn odd_graphs_are_drawn() {
    assert_shows(&Diagram::default().svg(), &["The model has no blocks."]);
    let untidy = lettered(2, vec![(0, 0), (0, 1), (0, 1), (1, 0), (1, 7)]);
    let tidy = lettered(2, vec![(0, 0), (0, 1), (1, 0)]);
    assert_eq!((untidy.svg(), untidy.graphviz()), (tidy.svg(), tidy.graphviz()));
}

#[test]
fn random_graphs_lay_out_the_same_way_twice_with_no_overlap() {
    let mut noise = noise(11);
    let mut below = |limit: usize| (noise() * limit as f64) as usize;
    for _ in 0..60 {
        let count = 1 + below(25);
        let mut diagram = lettered(count, (0..below(2 * count)).map(|_| (below(count), below(count))).collect());
        diagram.blocks.iter_mut().for_each(|block| block.algebraic_loop = Some(below(8)).filter(|&number| number < 3));
        let svg = diagram.svg();
        assert!(!is_reduced(&svg) && svg == diagram.svg(), "{diagram:?}");
        let boxes = boxes(&svg);
        assert!((0..count).all(|a| (0..a).all(|b| !overlap(&boxes[a], &boxes[b]))), "{diagram:?}");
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
    let complete = lettered(60, (0..3600).map(|pair| (pair / 60, pair % 60)).collect());
    for diagram in [chain(100_000), complete] {
        let svg = diagram.svg();
        assert!(is_reduced(&svg) && svg.len() < 200_000);
    }
}

#[test]
fn graphviz_has_every_block_and_a_cluster_for_each_loop() {
    let dot = ladder(100).graphviz();
    assert_eq!([" -> ", "subgraph cluster_", "[label="].map(|part| dot.matches(part).count()), [500, 100, 402]);
}

#[test]
fn names_stay_text() {
    let blocks = vec![block("x\"<&\\", HOSTILE, BlockKind::Source, None)];
    let diagram = Diagram { title: HOSTILE.into(), blocks, edges: Vec::new() };
    assert_shows(&diagram.svg(), &[HOSTILE_SHOWN, "x\"<&\\"]);
    assert!(diagram.graphviz().contains(r#"label="x\"<&amp;\\\na\"b'<i>&amp;lt;</script><!--\\N"#));
}
