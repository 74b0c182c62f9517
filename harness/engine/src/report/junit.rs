//! junit.xml: a suite per target. Its tests are the plans and findings, or the vectors by decoder.

use std::time::Duration;

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use crate::base::status::Status;
use crate::model::report::{
    Conformance, FindingReport, PlanReport, Report, TargetReport, VectorResult,
};

pub(super) fn render(report: &Report) -> String {
    let mut junit = quick_junit::Report::new("bitstomp");
    junit.set_time(time(report.seconds));
    junit.add_test_suites(report.targets.iter().map(|target| suite(report, target)));
    if report.partial || report.status() == Status::NothingTested {
        // Otherwise a run that proves nothing would show as a pass.
        let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
        status.set_message(report.verdict());
        let mut suite = TestSuite::new("bitstomp");
        suite.add_test_case(test("bitstomp", "the run is complete", status));
        junit.add_test_suite(suite);
    }
    junit.to_string().unwrap_or_else(|error| unreachable!("a string takes any text: {error}"))
}

fn time(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds).unwrap_or_default()
}

fn test(class: &str, name: &str, status: TestCaseStatus) -> TestCase {
    let mut test = TestCase::new(name, status);
    test.set_classname(class);
    test
}

fn suite(report: &Report, target: &TargetReport) -> TestSuite {
    let mut suite = TestSuite::new(&target.name);
    suite.set_time(time(target.plans.iter().map(|plan| plan.seconds).sum()));
    suite.add_property(("seed", report.seed.as_str()));
    suite.add_property(("cases", target.cases.to_string().as_str()));
    let findings = target.findings.iter().chain(&target.allowed);
    suite.add_test_cases(findings.map(|finding| finding_test(&target.name, finding)));
    suite.add_test_cases(target.plans.iter().map(|plan| plan_test(&target.name, plan)));
    if let Some(conformance) = &target.conformance {
        suite.add_test_cases(vector_tests(target, conformance));
    }
    let remarks = target.remarks();
    if !remarks.is_empty() {
        suite.set_system_out(remarks.join("\n"));
    }
    suite
}

/// A finding is a test of its own, since several plans may meet it.
fn plan_test(target: &str, plan: &PlanReport) -> TestCase {
    let status = if plan.cases > 0 { TestCaseStatus::success() } else { skipped("no cases") };
    let mut test = test(target, &format!("plan {}", plan.name), status);
    test.set_time(time(plan.seconds)).set_assertions(plan.cases as usize);
    test
}

fn skipped(message: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::skipped();
    status.set_message(message);
    status
}

fn failed(kind: &str, message: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(NonSuccessKind::Failure);
    status.set_type(kind).set_message(message);
    status
}

fn finding_test(target: &str, finding: &FindingReport) -> TestCase {
    let mut status = match &finding.reason {
        Some(reason) => skipped(&format!("allowed: {reason}")),
        None => failed(&finding.kind.to_string(), &finding.message),
    };
    status.set_description(body(finding));
    test(target, &finding.signature, status)
}

fn body(finding: &FindingReport) -> String {
    format!("{}\nreplay {}", finding.story(), finding.replay)
}

/// Many viewers show only the body.
fn failed_vector(
    target: &TargetReport,
    name: &str,
    signature: &str,
    message: &str,
) -> TestCaseStatus {
    let finding = target.findings.iter().find(|finding| finding.signature == signature);
    let simplest =
        finding.map(|it| format!("\n\nThe simplest failure of this kind:\n{}", body(it)));
    let mut status = failed(signature, message);
    status.set_description(format!("{name}: {message}{}", simplest.unwrap_or_default()));
    status
}

fn vector_tests<'a>(
    target: &'a TargetReport,
    conformance: &'a Conformance,
) -> impl Iterator<Item = TestCase> + 'a {
    let status = |name: &str, result: &VectorResult| match result {
        VectorResult::Pass => TestCaseStatus::success(),
        VectorResult::Lenient { leniency } => skipped(&format!("leniency: {leniency}")),
        VectorResult::Fail { signature, .. }
            if target.allowed.iter().any(|finding| finding.stands_for(signature)) =>
        {
            skipped(&format!("allowed: {signature}"))
        }
        VectorResult::Fail { signature, message } => {
            failed_vector(target, name, signature, message)
        }
        VectorResult::NotRun => skipped("not run"),
    };
    conformance.vectors.iter().flat_map(move |vector| {
        conformance.decoders.iter().zip(&vector.results).map(move |(decoder, result)| {
            test(&format!("{}.{decoder}", target.name), &vector.name, status(&vector.name, result))
        })
    })
}
