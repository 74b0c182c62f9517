//! What junit.xml tells somebody who sees nothing else.

use crate::support::{Sandbox, assert_has};

#[test]
fn a_failed_vector_has_a_body_with_a_replay_line() {
    let sandbox = Sandbox::new();
    sandbox.expect(1, "faulty conform reserved-kind --count 1 --out out");
    let text = sandbox.text("out/junit.xml");
    let junit = roxmltree::Document::parse(&text).unwrap();
    let name = "generated/reject/reserved-kind-002.reserved-kind";
    let tests = junit.descendants().filter(|node| node.attribute("name") == Some(name));
    let failure = tests.flat_map(|test| test.children()).find(|node| node.has_tag_name("failure"));
    let body = failure.unwrap().text().unwrap();
    assert_has(body, &format!("{name}: `fast` accepts"));
    let line = body.lines().find_map(|line| line.strip_prefix("replay ")).unwrap();
    assert_has(&sandbox.expect(1, line), "accepts-invalid");
}
