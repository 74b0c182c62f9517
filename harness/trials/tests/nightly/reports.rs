//! What each format says, as a parser of that format reads it.

use pulldown_cmark::{Event, Options, Parser, Tag};
use roxmltree::{Document, Node};
use serde_json::Value;

use crate::support::{REPORTS, Sandbox, assert_has, findings, items};

const HOSTILE: &str = "<b>&amp;\"'`` [a](b) *c*|]]><!--\x1b[2J\x07\u{202e}\n# d";
const SHOWN: &str = r#"<b>&amp;"'`` [a](b) *c*|]]><!--\u{1b}[2J\u{7}\u{202e}\n# d"#;

/// The page's body, with its few HTML-only spellings changed so that a strict XML parser reads it.
fn body(sandbox: &Sandbox) -> String {
    let page = sandbox.text("out/report.html");
    let body = &page[page.find("<body>").unwrap()..page.rfind("</html>").unwrap()];
    body.replace("<br>", "<br/>")
        .replace(" open>", " open=''>")
        .replace(" download>", " download=''>")
}

/// The text of each element with the last tag or class, within elements that have the others.
fn texts(page: &Document, names: &[&str]) -> Vec<String> {
    let is_named = |node: Node, name: &str| {
        let mut classes = node.attribute("class").unwrap_or_default().split(' ');
        node.has_tag_name(name) || classes.any(|class| class == name)
    };
    let is_wanted = |node: &Node| {
        is_named(*node, names[names.len() - 1])
            && names.iter().all(|name| node.ancestors().any(|outer| is_named(outer, name)))
    };
    let text =
        |node: Node| node.descendants().filter(Node::is_text).flat_map(|it| it.text()).collect();
    page.descendants().filter(is_wanted).map(text).collect()
}

/// In the terminal's output and in each report, `shown` is there as text and no markup is live.
#[track_caller]
fn assert_stays_text(sandbox: &Sandbox, log: &str, shown: &str) {
    let [_, html, markdown, xml] = REPORTS.map(|name| sandbox.text(&format!("out/{name}")));
    for text in [log, &html, &markdown, &xml] {
        assert_eq!(text.find(|c: char| (c.is_control() && c != '\n') || c == '\u{202e}'), None);
    }
    assert_has(log, shown);

    let body = body(sandbox);
    assert_has(&texts(&Document::parse(&body).unwrap(), &["body"])[0], shown);
    assert!(!html.contains("<b>") && !html.contains("<!--"));

    let xml = Document::parse(&xml).unwrap();
    assert!(xml.descendants().all(|node| !node.has_tag_name("b")));
    assert!(
        xml.descendants().flat_map(|node| node.attributes()).any(|it| it.value().contains(shown))
    );

    let mut text = String::new();
    for event in Parser::new_ext(&markdown, Options::ENABLE_TABLES) {
        match event {
            Event::Text(part) | Event::Code(part) => text += &part,
            Event::Html(_)
            | Event::InlineHtml(_)
            | Event::Start(Tag::Link { .. } | Tag::Emphasis) => {
                panic!("{event:?} in {markdown}")
            }
            _ => {}
        }
    }
    assert_has(&text, shown);
}

#[test]
fn a_panics_message_stays_text() {
    let sandbox = Sandbox::new();
    let log = sandbox.expect(1, "faulty run panic-markup --cases 500 --out out");
    assert_stays_text(&sandbox, &log, r#"<b>"&amp;\u{1b}[2J\u{7}`$(id)`|*\u{202e}\nnext"#);
    let message = findings(&sandbox.report_in("out"))[0]["message"].clone();
    assert_has(message.as_str().unwrap(), "\x1b[2J\x07`$(id)`|*\u{202e}\nnext");
}

#[test]
fn a_vectors_name_stays_text() {
    let sandbox = Sandbox::new();
    sandbox.write(&format!("v/reject/{HOSTILE}"), [9]);
    let log = sandbox.expect(1, "faulty conform sound-bare --vectors v --decoder true --out out");
    assert_stays_text(&sandbox, &log, SHOWN);
}

#[test]
fn every_free_text_of_a_stored_report_stays_text() {
    fn spoil(value: &mut Value, key: &str) {
        const FIXED: [&str; 9] = [
            "kind",
            "oracle",
            "confirmation",
            "plans",
            "plan",
            "result",
            "input",
            "base",
            "case_file",
        ];
        match value {
            _ if FIXED.contains(&key) => {}
            Value::String(text) => *text += HOSTILE,
            Value::Array(items) => items.iter_mut().for_each(|item| spoil(item, key)),
            Value::Object(fields) => fields.iter_mut().for_each(|(key, field)| spoil(field, key)),
            _ => {}
        }
    }
    for command in ["run panic sound-lenient --cases 500", "conform reserved-kind"] {
        let sandbox = Sandbox::new();
        sandbox.expect(1, &format!("faulty {command} --out run"));
        let mut report = sandbox.report_in("run");
        spoil(&mut report, "");
        sandbox.write("run/report.json", report.to_string());
        let log = sandbox.expect(1, "faulty merge run --out out");
        assert_stays_text(&sandbox, &log, SHOWN);
    }
}

#[test]
fn the_page_shows_the_verdict_the_changed_bytes_and_a_line_that_replays() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, "faulty sizes panic --baseline sizes.snap --update");
    sandbox.expect(1, "faulty run panic --cases 500 --baseline sizes.snap --out out");
    let body = body(&sandbox);
    assert!(body.starts_with("<body><header"));
    let page = Document::parse(&body).unwrap();
    assert!(texts(&page, &["header", "h1"])[0].starts_with("1 finding in "));
    assert_eq!(texts(&page, &["bytes", "changed"]), ["00", "00"]);
    assert_eq!(texts(&page, &["bytes", "repaired"]).len(), 4);
    assert_has(&texts(&page, &["steps", "changed"])[0], "chunk.len");
    assert_has(&sandbox.expect(1, &texts(&page, &["replay"])[0]), "an empty run");
    assert_eq!(texts(&page, &["map", "name"]), ["chunk.kind", "chunk.len", "run.byte", "crc"]);
    assert!(texts(&page, &["failing", "name"]).contains(&"chunk.len".to_owned()));
    let size_count = items(&sandbox.report_in("out")["targets"][0]["sizes"]).count();
    assert_eq!(texts(&page, &["sizes", "centred"]).len(), size_count.max(1));
    assert_eq!(texts(&page, &["plans", "track"]).len(), 7);
    let links =
        page.descendants().flat_map(|node| node.attribute("href").or(node.attribute("src")));
    assert_eq!(
        links.map(|link| sandbox.path("out").join(link).is_file()).collect::<Vec<_>>(),
        [true; 3]
    );
}

#[test]
fn junit_fails_for_findings_and_for_a_run_that_tested_nothing() {
    let sandbox = Sandbox::new();
    for (status, target, failures, errors) in
        [(0, "sound", "0", "0"), (1, "two-panics", "2", "0"), (3, "sound-bare", "0", "1")]
    {
        sandbox.expect(status, &format!("faulty run {target} --cases 1500 --out out"));
        let xml = sandbox.text("out/junit.xml");
        let xml = Document::parse(&xml).unwrap();
        let counts = ["failures", "errors"].map(|name| xml.root_element().attribute(name).unwrap());
        assert_eq!(counts, [failures, errors], "{target}");
    }
}

#[test]
fn every_field_of_the_json_is_documented() {
    fn check(value: &Value, manual: &str) {
        for (key, field) in value.as_object().into_iter().flatten() {
            assert!(manual.contains(&format!("`{key}`")), "docs/reports.md lacks `{key}`");
            check(field, manual);
        }
        value.as_array().into_iter().flatten().for_each(|item| check(item, manual));
    }
    let sandbox = Sandbox::new();
    for command in ["run panic sound-lenient --cases 500 --shard 1/1", "conform reserved-kind"] {
        sandbox.expect(1, &format!("faulty {command} --out out"));
        check(&sandbox.report_in("out"), include_str!("../../../../docs/reports.md"));
    }
}
