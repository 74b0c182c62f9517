//! Adding to a Cargo.toml, and leaving the rest of it as it is.

use std::path::{Path, PathBuf};

use toml_edit::{ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike, Value};

use crate::base::error::{Error, Result, usage};
use crate::base::files;

const BYTE_ORDER_MARK: &str = "\u{feff}";

#[derive(Clone, Copy)]
pub(super) enum Section {
    Normal,
    Dev,
}

impl Section {
    fn key(self) -> &'static str {
        match self {
            Self::Normal => "dependencies",
            Self::Dev => "dev-dependencies",
        }
    }
}

pub(super) struct Manifest {
    path: PathBuf,
    original: String,
    document: DocumentMut,
    is_changed: bool,
}

fn text_at<'a>(table: Option<&'a Item>, key: &str) -> Option<&'a str> {
    table?.get(key)?.as_str()
}

impl Manifest {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let text = String::from_utf8(files::read(path)?)
            .map_err(|_| usage!("{} is not in UTF-8, which Cargo needs", path.display()))?;
        Self::parse(path, text)
    }

    pub(super) fn parse(path: &Path, original: String) -> Result<Self> {
        let document = original.parse().map_err(|error: toml_edit::TomlError| {
            let before = error.span().and_then(|span| original.get(..span.start)).unwrap_or("");
            let line = 1 + before.matches('\n').count();
            usage!("{}:{line}: {}", path.display(), error.message())
        })?;
        Ok(Self { path: path.into(), original, document, is_changed: false })
    }

    pub(super) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new("."))
    }

    fn problem(&self, problem: impl std::fmt::Display) -> Error {
        usage!("{} {problem}", self.path.display())
    }

    /// The package's name, and the name by which code refers to its library.
    pub(super) fn package_and_library(&self) -> Result<(String, String)> {
        let package = text_at(self.document.get("package"), "name").ok_or_else(|| {
            self.problem("has no package; run this in the member that holds your decoder")
        })?;
        let library = self.document.get("lib");
        if library.is_none() && !self.folder().join("src/lib.rs").is_file() {
            return Err(self
                .problem("has no library, which a test needs; move the decoder into src/lib.rs"));
        }
        Ok((package.into(), text_at(library, "name").unwrap_or(package).replace('-', "_")))
    }

    /// For any platform, and under any name.
    fn has_dependency(&self, section: Section, name: &str) -> bool {
        let platforms = self.document.get("target").and_then(Item::as_table_like);
        let platforms = platforms.into_iter().flat_map(TableLike::iter).map(|(_, item)| item);
        std::iter::once(self.document.as_item())
            .chain(platforms)
            .filter_map(|scope| scope.get(section.key())?.as_table_like())
            .flat_map(TableLike::iter)
            .any(|(key, entry)| text_at(Some(entry), "package").unwrap_or(key) == name)
    }

    pub(super) fn add_dependency(
        &mut self,
        section: Section,
        name: &str,
        entry: InlineTable,
    ) -> Result<()> {
        if self.has_dependency(section, name) {
            return Ok(());
        }
        let problem = self.problem(format_args!("has a `{}` that is no table", section.key()));
        let item = self.document.entry(section.key()).or_insert_with(toml_edit::table);
        let entry = match entry.get("version").filter(|_| entry.len() == 1) {
            Some(version) => version.clone(),
            None => Value::from(entry),
        };
        item.as_table_like_mut().ok_or(problem)?.insert(name, Item::Value(entry));
        self.is_changed = true;
        Ok(())
    }

    pub(super) fn add_test_without_harness(&mut self, name: &str) -> Result<()> {
        self.add_cargo_target("test", name, ("harness", false.into()))
    }

    pub(super) fn add_binary(&mut self, name: &str, path: &str) -> Result<()> {
        self.add_cargo_target("bin", name, ("path", path.into()))
    }

    fn add_cargo_target(&mut self, kind: &str, name: &str, setting: (&str, Value)) -> Result<()> {
        let problem = self.problem(format_args!("has a `{kind}` that is no array"));
        let item = self.document.entry(kind).or_insert_with(|| ArrayOfTables::new().into());
        let mut entries = (0..).map_while(|index: usize| item.get(index));
        if entries.any(|entry| text_at(Some(entry), "name") == Some(name)) {
            return Ok(());
        }
        let entry = [("name", name.into()), setting];
        match item {
            Item::ArrayOfTables(tables) => tables.push(Table::from_iter(entry)),
            Item::Value(Value::Array(values)) => values.push(InlineTable::from_iter(entry)),
            _ => return Err(problem),
        }
        self.is_changed = true;
        Ok(())
    }

    /// With the line ends and the byte-order mark that it came with.
    pub(super) fn changed_text(&self) -> Option<String> {
        let mut text = self.is_changed.then(|| self.document.to_string())?;
        if self.original.contains("\r\n") {
            text = text.replace("\r\n", "\n").replace('\n', "\r\n");
        }
        if self.original.starts_with(BYTE_ORDER_MARK) && !text.starts_with(BYTE_ORDER_MARK) {
            text.insert_str(0, BYTE_ORDER_MARK);
        }
        Some(text)
    }
}
