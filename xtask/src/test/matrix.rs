//! The conformance matrix: the rules of `docs/contract.md`, by what each language's runner said of
//! the tests that carry their IDs.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::{Map, Value};

use super::Language;

/// Each run of a test: the rule that it is for, if any, and whether it passed.
#[derive(Default)]
pub struct Results(Vec<(Option<String>, bool)>);

impl Results {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// A test is for a rule if its name starts with the ID: `l2_closes`, `l2Closes` or `L2 closes`.
    pub fn add(&mut self, name: &str, passed: bool) {
        let end =
            name.char_indices().skip(1).find(|(_, it)| !it.is_ascii_digit()).map(|(at, _)| at);
        self.0.push((end.filter(|end| *end > 1).map(|end| name[..end].to_uppercase()), passed));
    }

    /// Reads a line of Rust's runner, or of the C tests' own.
    pub fn read_libtest(&mut self, line: &str) {
        if let Some((path, outcome)) =
            line.strip_prefix("test ").and_then(|it| it.rsplit_once(" ... "))
        {
            self.add(path.rsplit("::").next().unwrap_or(path), outcome == "ok");
        }
    }

    /// Reads a line of Swift Testing or of XCTest.
    pub fn read_swift(&mut self, line: &str) {
        let of_xctest = line.strip_prefix("Test Case '").and_then(|it| it.split_once("' "));
        if let Some((name, outcome)) =
            of_xctest.or_else(|| line.split_once(" Test ")?.1.split_once("() "))
            && ["passed", "failed", "skipped"].iter().any(|it| outcome.starts_with(it))
        {
            self.add(name, outcome.starts_with("passed"));
        }
    }

    pub fn read_surefire(&mut self, report: &str) -> Result<()> {
        let document = roxmltree::Document::parse(report)?;
        for case in document.descendants().filter(|it| it.has_tag_name("testcase")) {
            let failed = case
                .children()
                .any(|it| ["failure", "error", "skipped"].contains(&it.tag_name().name()));
            self.add(case.attribute("name").unwrap_or_default(), !failed);
        }
        Ok(())
    }
}

struct Rule {
    id: String,
    /// "all", or a list of names.
    languages: String,
}

pub struct Matrix {
    rules: Vec<Rule>,
    results: [Results; Language::ALL.len()],
}

impl Matrix {
    pub fn read(contract: &Path) -> Result<Self> {
        let text = fs::read_to_string(contract)
            .with_context(|| format!("cannot read {}", contract.display()))?;
        let matrix = Self::parse(&text);
        ensure!(!matrix.rules.is_empty(), "{} has no rules", contract.display());
        Ok(matrix)
    }

    fn parse(contract: &str) -> Self {
        let rules = contract.lines().filter_map(|line| {
            let mut cells = line.strip_prefix('|')?.split('|').map(str::trim);
            let (id, languages) = (cells.next()?, cells.next()?);
            id.get(1..)?.parse::<u32>().ok()?;
            Some(Rule { id: id.into(), languages: languages.to_lowercase() })
        });
        Self { rules: rules.collect(), results: Default::default() }
    }

    pub fn leave_out(&mut self, rules: &[&str]) {
        self.rules.retain(|it| !rules.contains(&&*it.id));
    }

    pub fn results(&mut self, language: Language) -> &mut Results {
        &mut self.results[language as usize]
    }

    fn cell(&self, rule: &Rule, language: Language) -> &'static str {
        let runs = self.results[language as usize]
            .0
            .iter()
            .filter(|(id, _)| id.as_ref() == Some(&rule.id));
        match runs.map(|(_, passed)| *passed).min() {
            _ if !rule.languages.split(", ").any(|it| it == "all" || it == language.name()) => {
                "n/a"
            }
            None => "missing",
            Some(false) => "fail",
            Some(true) => "pass",
        }
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let row =
            |rule| Language::ALL.map(|it| (it.name().to_owned(), Value::from(self.cell(rule, it))));
        let rows = self.rules.iter().map(|rule| (rule.id.clone(), Value::from_iter(row(rule))));
        Ok(fs::write(path, serde_json::to_string_pretty(&Map::from_iter(rows))? + "\n")?)
    }

    pub fn print(&self, languages: &[Language]) {
        let row = |id: &str, cell: &dyn Fn(Language) -> &'static str| {
            let cells: String = languages.iter().map(|it| format!("{:9}", cell(*it))).collect();
            println!("{id:6}{}", cells.trim_end());
        };
        println!();
        row("rule", &Language::name);
        self.rules.iter().for_each(|rule| row(&rule.id, &|language| self.cell(rule, language)));
        let runs = || self.results.iter().flat_map(|it| &it.0);
        let failed = runs().filter(|(_, passed)| !passed).count();
        println!("\n{} passed, {failed} failed", runs().count() - failed);
    }

    pub fn problems(&self, languages: &[Language]) -> Vec<String> {
        let mut problems = Vec::new();
        for language in languages {
            let missing = self.rules.iter().filter(|it| self.cell(it, *language) == "missing");
            let missing: Vec<_> = missing.map(|it| &*it.id).collect();
            if !missing.is_empty() {
                problems.push(format!(
                    "{}: no test ran for {}",
                    language.name(),
                    missing.join(", ")
                ));
            }
            if self.results[*language as usize].0.iter().any(|(_, passed)| !passed) {
                problems.push(format!("{}: a test failed or was skipped", language.name()));
            }
        }
        problems
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(matrix: &Matrix, language: Language) -> Vec<&str> {
        matrix.rules.iter().map(|rule| matrix.cell(rule, language)).collect()
    }

    #[test]
    fn each_cell_follows_its_runners_results() -> Result<()> {
        let contract = "| ID | in |\n| L1 | all |\n| L15 | all |\n| E6 | C |";
        let mut matrix = Matrix::parse(contract);
        ["test a::l1_x ... ok", "test l1_y ... FAILED", "test l15_x ... ok"]
            .iter()
            .for_each(|line| matrix.results(Language::C).read_libtest(line));
        ["◇ Test l1X() started.", "✔ Test l15X() passed after 1 seconds."]
            .iter()
            .for_each(|line| matrix.results(Language::Swift).read_swift(line));
        let report =
            r#"<s><testcase name="L1 x"/><testcase name="L15 x"><skipped/></testcase></s>"#;
        matrix.results(Language::Kotlin).read_surefire(report)?;

        assert_eq!(cells(&matrix, Language::C), ["fail", "pass", "missing"]);
        assert_eq!(cells(&matrix, Language::Swift), ["missing", "pass", "n/a"]);
        assert_eq!(cells(&matrix, Language::Kotlin), ["pass", "fail", "n/a"]);
        let expected = [
            "swift: no test ran for L1",
            "c: no test ran for E6",
            "c: a test failed or was skipped",
        ];
        assert_eq!(matrix.problems(&[Language::Swift, Language::C]), expected);
        Ok(())
    }
}
