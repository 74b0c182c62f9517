//! One finding per cause; allowances; `minimize`.

use std::collections::BTreeSet;

use crate::support::{Sandbox, list, saved, text};

const TWO_PANICS: &str = "two-panics --only munge,stomp --cases 500";

fn signatures(sandbox: &Sandbox, arguments: &str) -> BTreeSet<String> {
    let findings = sandbox.findings(arguments);
    findings.iter().map(|finding| text(&finding["signature"]).to_owned()).collect()
}

#[test]
fn each_cause_is_one_finding_under_any_seed() {
    let sandbox = Sandbox::new();
    let first = signatures(&sandbox, TWO_PANICS);
    assert_eq!(first.len(), 2);
    assert!(list(&sandbox.report()["findings"]).iter().all(|f| f["count"].as_u64() > Some(1)));
    assert_eq!(signatures(&sandbox, &format!("{TWO_PANICS} --seed 99")), first);
}

#[test]
fn the_run_goes_on_after_a_worker_dies() {
    let sandbox = Sandbox::new();
    let whole = sandbox.clean_run("sound-chatty --only stomp,truncate,munge --cases 300");
    sandbox.findings("abort --only stomp,truncate,munge --cases 300");
    let (cases, all) =
        (sandbox.report()["cases"].as_u64().unwrap(), whole["cases"].as_u64().unwrap());
    assert!(cases > all * 3 / 4, "{cases} of {all}");
}

#[test]
fn an_allowance_hides_only_its_own_finding_and_is_reported_once_stale() {
    let sandbox = Sandbox::new();
    let mut known = signatures(&sandbox, TWO_PANICS);
    let (first, second) = (known.pop_first().unwrap(), known.pop_first().unwrap());
    sandbox.write("corpus/allowed.txt", format!("two-panics {first} fixed upstream\n"));
    assert_eq!(signatures(&sandbox, TWO_PANICS), BTreeSet::from([second.clone()]));
    assert_eq!(sandbox.report()["allowed"][0]["reason"], "fixed upstream");

    let lines = [&first, &second, "hang:fast"].map(|known| format!("two-panics {known} known\r\n"));
    sandbox.write("corpus/allowed.txt", format!("\u{feff}{}", lines.concat()));
    sandbox.call(&format!("run {TWO_PANICS}")).exits(0).says("stale allowance: `hang:fast`");
    assert_eq!(list(&sandbox.report()["stale_allowances"]), ["hang:fast"]);
}

#[test]
fn minimize_shrinks_a_stream_and_keeps_its_signature() {
    for target in ["panic", "abort", "wrong-byte"] {
        let sandbox = Sandbox::new();
        let text_bytes: Vec<u8> = (0..3000u32).map(|index| (index * index / 7) as u8).collect();
        sandbox.write("plain", [&text_bytes, &[9; 50][..], &text_bytes].concat());
        sandbox.call("encode sound plain stream").exits(0);
        let finding = sandbox
            .finding(&format!("{target} --streams stream --only munge --cases 400 --fail-fast"));
        let file = saved(&finding, "input");
        assert!(sandbox.read(&file).len() > 500);

        let signature = text(&finding["signature"]);
        sandbox.call(&format!("minimize {file} --out small")).exits(1).says(signature);
        let mut files = std::fs::read_dir(sandbox.path("small/findings")).unwrap().flatten();
        let small = files.find(|file| file.path().extension().unwrap() == "bin").unwrap();
        assert!(
            small.metadata().unwrap().len() <= 20,
            "{target}: {:?}",
            std::fs::read(small.path())
        );
        sandbox.call("replay small/findings").exits(1).says(signature);
    }
}

#[test]
fn needless_stomps_are_dropped() {
    for seed in 0..4 {
        let finding =
            Sandbox::new().finding(&format!("ff-word --only stomp --cases 8000 --seed {seed}"));
        let stomps = list(&finding["steps"]).iter().filter(|step| step["repair"] == false);
        assert_eq!(stomps.count(), 1, "{finding:#}");
    }
}
